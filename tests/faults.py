"""Faults to plant in the RTL. Each takes pytest's monkeypatch."""

from amaranth import Cat, Const

from lpdual.design.parameters import Design
from lpdual.hdl import controller, minimum_search, retry_noise
from lpdual.hdl.datapath import Datapath
from lpdual.hdl.frame_slot import FrameSlot
from lpdual.hdl.gearbox import Gearbox
from lpdual.hdl.layouts import Layouts
from lpdual.hdl.loader import Loader
from lpdual.hdl.merger import Merger
from lpdual.hdl.packer import Packer
from lpdual.hdl.selector import Selector
from lpdual.hdl.soft_search import SoftSearch
from lpdual.hdl.unloader import Unloader


def wrong_shift(monkeypatch):
    right_table = controller.step_table

    def table(layouts):
        rows = right_table(layouts)
        rows[7]["shift"] = (rows[7]["shift"] + 1) % layouts.lanes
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


def _override(monkeypatch, component, statements):
    """Adds combinational statements that win over the component's own."""
    right = component.elaborate

    def elaborate(self, platform):
        m = right(self, platform)
        m.d.comb += statements(self)
        return m

    monkeypatch.setattr(component, "elaborate", elaborate)


def ignored_back_pressure(monkeypatch):
    _override(monkeypatch, Unloader, lambda unloader: unloader.enable.eq(1))


def overrun_gearbox(monkeypatch):
    _override(monkeypatch, Gearbox, lambda gearbox: gearbox.i.ready.eq(1))


def overwritten_slot(monkeypatch):
    _override(monkeypatch, Loader, lambda loader: loader.columns.ready.eq(1))


def overrun_packer(monkeypatch):
    _override(monkeypatch, Packer, lambda packer: packer.i.ready.eq(1))


def never_done(monkeypatch):
    _override(monkeypatch, controller.ScheduleController, lambda each: each.done[1].eq(0))


def unmasked_idle_lanes(monkeypatch):
    monkeypatch.setattr(Layouts, "in_use", lambda _, step, lanes: lanes)


def masked_busy_lane(monkeypatch):
    """The last lane of each code goes unjudged."""

    def in_use(layouts, step, lanes):
        choice = step.rotation.lane_choice
        return lanes & layouts.geometry.by_lanes(choice, lambda count: (1 << count - 1) - 1)

    monkeypatch.setattr(Layouts, "in_use", in_use)


def judged_missing_edges(monkeypatch):
    monkeypatch.setattr(Datapath, "counted", lambda _, step, lanes: lanes)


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
