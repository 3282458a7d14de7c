"""LDPC decoder cores that prove their output is the maximum-likelihood codeword.

Names load on first use, so that importing the package does not start numba or Amaranth.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lpdual.base.errors import InputError as InputError
    from lpdual.base.errors import InputWarning as InputWarning
    from lpdual.base.errors import ToolError as ToolError
    from lpdual.codes.catalogue import catalogue_names as catalogue_names
    from lpdual.codes.catalogue import load_code as load_code
    from lpdual.codes.catalogue import load_codes as load_codes
    from lpdual.codes.code import Code as Code
    from lpdual.codes.code_set import CodeSet as CodeSet
    from lpdual.codes.conversion import convert as convert
    from lpdual.codes.structure import find_structure as find_structure
    from lpdual.design.core_options import CoreOptions as CoreOptions
    from lpdual.design.decoder_options import DecoderOptions as DecoderOptions
    from lpdual.design.frames import DecodedBatch as DecodedBatch
    from lpdual.design.frames import DecodedFrame as DecodedFrame
    from lpdual.design.frames import Status as Status
    from lpdual.design.stored_core import stored_core as stored_core
    from lpdual.golden_model.dual import audit as audit
    from lpdual.golden_model.dual import dual_objective as dual_objective
    from lpdual.golden_model.floating.softened import soft_dual_objective as soft_dual_objective
    from lpdual.golden_model.floating.softened import soft_primal_point as soft_primal_point
    from lpdual.hdl.words.ports import BitStreamSignature as BitStreamSignature
    from lpdual.hdl.words.ports import LlrStreamSignature as LlrStreamSignature
    from lpdual.hdl.words.sideband import StatusCode as StatusCode
    from lpdual.jobs.analysis import analyze as analyze
    from lpdual.jobs.cores import decoder_component as decoder_component
    from lpdual.jobs.cores import generate as generate
    from lpdual.jobs.cores import synthesize as synthesize
    from lpdual.jobs.cores import verify as verify
    from lpdual.jobs.decoding import decode as decode
    from lpdual.jobs.packets import pack_frames as pack_frames
    from lpdual.jobs.packets import pack_settings as pack_settings
    from lpdual.jobs.packets import unpack_results as unpack_results
    from lpdual.jobs.planner import Plan as Plan
    from lpdual.jobs.planning import plan as plan
    from lpdual.jobs.recheck import recheck_analysis as recheck_analysis
    from lpdual.jobs.simulation import channel_frames as channel_frames
    from lpdual.jobs.simulation import estimate_floor as estimate_floor
    from lpdual.jobs.simulation import simulate as simulate
    from lpdual.jobs.simulation import write_csv as write_csv
    from lpdual.jobs.simulation import write_failures as write_failures
    from lpdual.jobs.transport import ReceivedBlock as ReceivedBlock
    from lpdual.jobs.transport import TransportReceiver as TransportReceiver
    from lpdual.jobs.transport import encode_transport_blocks as encode_transport_blocks
    from lpdual.jobs.word_lengths import sweep_word_lengths as sweep_word_lengths
    from lpdual.llrs.files import read_llrs as read_llrs
    from lpdual.llrs.files import stream_llrs as stream_llrs
    from lpdual.reports.curves import Curve as Curve
    from lpdual.reports.curves import plot_curves as plot_curves
    from lpdual.reports.curves import read_curve as read_curve
    from lpdual.resolution import resolved_core as resolved_core
    from lpdual.sim.channel import awgn_frames as awgn_frames
    from lpdual.sim.floor.floor_options import FloorOptions as FloorOptions
    from lpdual.sim.frame_decoder import FrameDecoder as FrameDecoder
    from lpdual.sim.rtl.packets import PacketResult as PacketResult
    from lpdual.sim.verify.verify_options import VerifyOptions as VerifyOptions
    from lpdual.transport.rate_matching import Transmission as Transmission
    from lpdual.transport.segmentation import TransportBlock as TransportBlock

_HOMES = {
    "BitStreamSignature": "hdl.words.ports",
    "Code": "codes.code",
    "CodeSet": "codes.code_set",
    "CoreOptions": "design.core_options",
    "Curve": "reports.curves",
    "DecodedBatch": "design.frames",
    "DecodedFrame": "design.frames",
    "DecoderOptions": "design.decoder_options",
    "FloorOptions": "sim.floor.floor_options",
    "FrameDecoder": "sim.frame_decoder",
    "InputError": "base.errors",
    "InputWarning": "base.errors",
    "LlrStreamSignature": "hdl.words.ports",
    "PacketResult": "sim.rtl.packets",
    "Plan": "jobs.planner",
    "ReceivedBlock": "jobs.transport",
    "Status": "design.frames",
    "StatusCode": "hdl.words.sideband",
    "ToolError": "base.errors",
    "Transmission": "transport.rate_matching",
    "TransportBlock": "transport.segmentation",
    "TransportReceiver": "jobs.transport",
    "VerifyOptions": "sim.verify.verify_options",
    "analyze": "jobs.analysis",
    "audit": "golden_model.dual",
    "awgn_frames": "sim.channel",
    "catalogue_names": "codes.catalogue",
    "channel_frames": "jobs.simulation",
    "convert": "codes.conversion",
    "decode": "jobs.decoding",
    "decoder_component": "jobs.cores",
    "dual_objective": "golden_model.dual",
    "encode_transport_blocks": "jobs.transport",
    "estimate_floor": "jobs.simulation",
    "find_structure": "codes.structure",
    "generate": "jobs.cores",
    "load_code": "codes.catalogue",
    "load_codes": "codes.catalogue",
    "pack_frames": "jobs.packets",
    "pack_settings": "jobs.packets",
    "plan": "jobs.planning",
    "plot_curves": "reports.curves",
    "read_curve": "reports.curves",
    "read_llrs": "llrs.files",
    "recheck_analysis": "jobs.recheck",
    "resolved_core": "resolution",
    "simulate": "jobs.simulation",
    "soft_dual_objective": "golden_model.floating.softened",
    "soft_primal_point": "golden_model.floating.softened",
    "stored_core": "design.stored_core",
    "stream_llrs": "llrs.files",
    "sweep_word_lengths": "jobs.word_lengths",
    "synthesize": "jobs.cores",
    "unpack_results": "jobs.packets",
    "verify": "jobs.cores",
    "write_csv": "jobs.simulation",
    "write_failures": "jobs.simulation",
}

if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"lpdual.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
