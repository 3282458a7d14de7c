"""Module paths of earlier releases, which stay importable."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any


def _into(folder: str, names: str, *, source: str = "") -> dict[str, str]:
    return {f"lpdual.{source}{name}": f"lpdual.{folder}.{name}" for name in names.split()}


MOVED = {
    # Of release c7333cd.
    **_into("base", "errors arrays progress positions tools"),
    **_into("base.reading", "text_files array_files mat_reader stored"),
    **_into("base.writing", "outputs"),
    **_into("design", "parameters frames decoder_options rule_options identifiers"),
    "lpdual.schedule": "lpdual.design.schedule.rotations",
    **_into("jobs", "simulation word_lengths"),
    **_into("llrs", "messages"),
    "lpdual.jobs": "lpdual.jobs.cores",
    "lpdual.engines": "lpdual.jobs.decoding",
    "lpdual.pseudoweight.report": "lpdual.jobs.analysis",
    **_into("sim.rtl", "beats bench bench_job simulators stream_loop", source="sim."),
    **_into("sim.verify", "verification stimulus evidence comparison probes", source="sim."),
    **_into("sim.verify", "robustness waveform verify_options", source="sim."),
    **_into("sim.campaign", "lp_strength", source="sim."),
    "lpdual.sim.rtl": "lpdual.sim.rtl.simulated_core",
    # Of release 3a779af, and some of both.
    "lpdual.base.moved": "lpdual.old_names.paths",
    **_into("hdl.export", "verilog netlist timing throughput", source="hdl."),
    **_into("hdl.streams", "selector framer gearbox loader unloader", source="hdl."),
    **_into("hdl.streams", "transposer ram_transposer", source="hdl."),
    **_into("hdl.control", "controller dispatcher frame_slot step_table", source="hdl."),
    **_into("hdl.datapath", "networks retry_noise", source="hdl."),
    **_into("hdl.datapath.memories", "edge_memory residual_memory decision_memory", source="hdl."),
    **_into("hdl.datapath.units", "check_unit edge_unit variable_unit merger", source="hdl."),
    **_into("hdl.datapath.units", "minimum_search soft_search replay_buffer", source="hdl."),
    **_into("hdl.datapath.units", "calm_detector", source="hdl."),
    **_into("hdl.words", "geometry ports", source="hdl."),
    **_into("old_names", "layouts sideband", source="hdl."),
    **_into("hdl.lib", "pipeline ram ecp5 shifter", source="hdl."),
    "lpdual.hdl.streams": "lpdual.hdl.streams.chains",
    "lpdual.hdl.datapath": "lpdual.hdl.datapath.datapath",
    **_into("golden_model.fixed", "fixed_rules layered_graph", source="golden_model."),
    **_into("golden_model.fixed", "retry_noise simd", source="golden_model."),
    **_into("golden_model.fixed", "vector_rules vectorized", source="golden_model."),
    **_into("golden_model.floating", "float_batch fallback rules", source="golden_model."),
    **_into("golden_model.floating", "saturation softened sweeps", source="golden_model."),
    "lpdual.golden_model.fixed": "lpdual.golden_model.fixed.model",
    "lpdual.golden_model.floating": "lpdual.golden_model.floating.model",
    **_into("design.schedule", "sweep bank_schedule packing benes lanes", source="design."),
    "lpdual.design.schedule": "lpdual.design.schedule.rotations",
    **_into("base.reading", "array_files mat_reader stored tables", source="base."),
    **_into("base.reading", "text_files text_tables", source="base."),
    **_into("base.writing", "outputs claims own_files", source="base."),
}
"""Each old path with today's. Both give the very same module, unless a package has taken the old
path: that package then lends the module's names.
"""


def old_attribute(package: str, name: str) -> Any:
    """The `__getattr__` of a package that a module has left, or that took a module's name."""
    if home := MOVED.get(f"{package}.{name}"):
        return import_module(home)
    if package in MOVED and not name.startswith("_"):
        return getattr(import_module(MOVED[package]), name)
    raise AttributeError(f"module {package!r} has no attribute {name!r}")


class OldPathFinder(MetaPathFinder, Loader):
    """First in `sys.meta_path`, so that no package needs a word about its past."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if fullname not in MOVED:
            return None
        spec = PathFinder.find_spec(fullname, path)
        if not (spec and spec.origin):
            return ModuleSpec(fullname, self)
        spec.loader = _LendingLoader(fullname, spec.origin)
        return spec

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


class _LendingLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(old_attribute, module.__name__)
        super().exec_module(module)
