"""Faults to plant in the RTL. Each takes pytest's monkeypatch."""

from amaranth import Cat, Const

from lpdual.design.parameters import Design
from lpdual.hdl.control import controller
from lpdual.hdl.control.frame_slot import FrameSlot
from lpdual.hdl.datapath import retry_noise
from lpdual.hdl.datapath.datapath import Datapath
from lpdual.hdl.datapath.lanes import LaneMasks
from lpdual.hdl.datapath.units import minimum_search
from lpdual.hdl.datapath.units.merger import Merger
from lpdual.hdl.datapath.units.soft_search import SoftSearch
from lpdual.hdl.dma import intake
from lpdual.hdl.dma.buffers import SkidBuffer
from lpdual.hdl.dma.intake import Intake
from lpdual.hdl.dma.registers import Registers
from lpdual.hdl.dma.shell import Shell
from lpdual.hdl.streams.gearbox import Gearbox
from lpdual.hdl.streams.loader import Loader
from lpdual.hdl.streams.port_register import PortRegister
from lpdual.hdl.streams.selector import Selector
from lpdual.hdl.streams.unloader import Unloader


def wrong_shift(monkeypatch):
    right_table = controller.step_table

    def table(core):
        rows = right_table(core)
        rows[7]["shift"] = (rows[7]["shift"] + 1) % core.lanes
        return rows

    monkeypatch.setattr(controller, "step_table", table)


def stuck_dither(monkeypatch):
    monkeypatch.setattr(FrameSlot, "dither", lambda *_: Const(1))


def early_certificate(monkeypatch):
    monkeypatch.setattr(FrameSlot, "layers_to_certify", lambda _, layers: layers - 1)


def wrapping_magnitude(monkeypatch):
    monkeypatch.setattr(minimum_search, "capped_magnitude", lambda value, bits: abs(value)[:bits])


def narrow_residual(monkeypatch):
    right = Design.residual_bits.func
    monkeypatch.setattr(Design, "residual_bits", property(lambda design: right(design) - 1))


def _override(monkeypatch, component, statements, domain="comb"):
    """Adds statements that win over the component's own."""
    right = component.elaborate

    def elaborate(self, platform):
        m = right(self, platform)
        m.d[domain] += statements(self)
        return m

    monkeypatch.setattr(component, "elaborate", elaborate)


def ignored_back_pressure(monkeypatch):
    _override(monkeypatch, Unloader, lambda unloader: unloader.enable.eq(1))


def overrun_port_register(monkeypatch):
    _override(monkeypatch, PortRegister, lambda register: register.i.ready.eq(1))


def overrun_gearbox(monkeypatch):
    _override(monkeypatch, Gearbox, lambda gearbox: gearbox.i.ready.eq(1))


def overwritten_slot(monkeypatch):
    _override(monkeypatch, Loader, lambda loader: loader.columns.ready.eq(1), domain="sync")


def never_done(monkeypatch):
    _override(monkeypatch, controller.ScheduleController, lambda each: each.done[1].eq(0))


def unmasked_idle_lanes(monkeypatch):
    monkeypatch.setattr(LaneMasks, "in_use", lambda _, step, lanes: lanes)


def masked_busy_lane(monkeypatch):
    """The last lane of each code goes unjudged."""

    def in_use(masks, step, lanes):
        choice = step.rotation.lane_choice
        return lanes & masks._geometry.by_lanes(choice, lambda count: (1 << count - 1) - 1)

    monkeypatch.setattr(LaneMasks, "in_use", in_use)


def judged_missing_edges(monkeypatch):
    monkeypatch.setattr(LaneMasks, "counted", lambda _, step, lanes: lanes)


def unjudged_merges(monkeypatch):
    _override(monkeypatch, Merger, lambda merger: merger.moved.eq(0))


def swapped_codes(monkeypatch):
    right_table = Selector.code_table
    monkeypatch.setattr(Selector, "code_table", lambda selector: right_table(selector)[::-1])


def unflagged_unknown_code(monkeypatch):
    _override(monkeypatch, Selector, lambda selector: selector.o.payload.user.unknown_code.eq(0))


def other_retry_noise(monkeypatch):
    monkeypatch.setattr(retry_noise, "lane_taps", lambda lane: (lane, lane + 1, lane + 2))


def soft_sum_that_wraps(monkeypatch):
    right = SoftSearch._total
    monkeypatch.setattr(SoftSearch, "_total", lambda *given: Cat(right(*given)[:-1], 0))


def swapped_presets(monkeypatch):
    right = Loader._plan
    monkeypatch.setattr(Loader, "_plan", lambda *given: right(*given[:-1], given[-1] ^ 1))


def unsteady_last(monkeypatch):
    _override(monkeypatch, Shell, lambda shell: shell.m_axis_tlast.eq(shell.m_axis_tready))


def overrun_registers(monkeypatch):
    _override(monkeypatch, Registers, lambda registers: registers.bus.arready.eq(1))


def overrun_skid_buffer(monkeypatch):
    _override(monkeypatch, SkidBuffer, lambda buffer: buffer.i.ready.eq(1))


def wrapping_bytes(monkeypatch):
    monkeypatch.setattr(intake, "_saturated", lambda byte, bits: byte[:bits])


def unseen_holes(monkeypatch):
    right = Intake._framer

    def framer(self, m, word):
        made = right(self, m, word)
        m.d.comb += word(made.i.payload.data).hole.eq(0)
        return made

    monkeypatch.setattr(Intake, "_framer", framer)


def late_settings(monkeypatch):
    """A frame gets the tag that the register holds when the frame reaches the core."""
    right = Shell._frames_in

    def frames_in(self, m, command):
        frames = right(self, m, command)
        late = frames.signature.create()
        m.d.comb += [late.valid.eq(frames.valid), frames.ready.eq(late.ready)]
        m.d.comb += [late.payload.eq(frames.payload), late.payload.user.command.tag.eq(command.tag)]
        return late

    monkeypatch.setattr(Shell, "_frames_in", frames_in)


def unheeded_clear(monkeypatch):
    _override(monkeypatch, Registers, lambda each: each.clear.eq(0), domain="sync")


def careless_load(monkeypatch):
    _override(monkeypatch, Datapath, lambda datapath: datapath.coming_write.valid.eq(0))
