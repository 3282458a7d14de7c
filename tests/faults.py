"""Faults to plant in the RTL. Each takes pytest's monkeypatch."""

from types import SimpleNamespace

from amaranth import (
    ClockDomain,
    ClockSignal,
    Const,
    DomainRenamer,
    Module,
    Mux,
    ResetSignal,
    Signal,
)

from lpdual.design.frames import StageKind
from lpdual.design.parameters import Design
from lpdual.hdl.control import controller, dispatcher, frame_slot, step_lookup, step_table
from lpdual.hdl.control.frame_slot import FrameSlot
from lpdual.hdl.control.rotation_tracker import RotationTracker
from lpdual.hdl.control.search.crew import Crew
from lpdual.hdl.control.search.limits import Goal
from lpdual.hdl.control.search.searcher import Searcher
from lpdual.hdl.control.search.tree_walk import TreeWalk
from lpdual.hdl.control.search.workers import Workers
from lpdual.hdl.control.step_lookup import StepLookup
from lpdual.hdl.copies.dealer import Dealer
from lpdual.hdl.copies.frame_queue import FrameQueue
from lpdual.hdl.datapath import retry_noise
from lpdual.hdl.datapath.datapath import Datapath
from lpdual.hdl.datapath.lanes import LaneMasks
from lpdual.hdl.datapath.memories.check_memory import LeanCheckMemory
from lpdual.hdl.datapath.memories.decision_memory import DecisionMemory
from lpdual.hdl.datapath.memories.edge_memory import EdgeMemory
from lpdual.hdl.datapath.memories.residual_memory import ResidualMemory
from lpdual.hdl.datapath.search import pins
from lpdual.hdl.datapath.search.bound import Bound
from lpdual.hdl.datapath.search.latest_word import LatestWord
from lpdual.hdl.datapath.units import box_plus, lean_search, merger, minimum_search, variable_unit
from lpdual.hdl.datapath.units.calm_detector import CalmDetector
from lpdual.hdl.datapath.units.lean_check_unit import LeanCheckUnit
from lpdual.hdl.datapath.units.merger import Merger
from lpdual.hdl.dma import intake
from lpdual.hdl.dma.intake import Intake
from lpdual.hdl.dma.outlet import Outlet
from lpdual.hdl.dma.registers import Registers
from lpdual.hdl.dma.shell import Shell
from lpdual.hdl.encoder.sequencer import Sequencer
from lpdual.hdl.lib.skid_buffer import SkidBuffer
from lpdual.hdl.streams.gatherer import Gatherer
from lpdual.hdl.streams.loader import Loader
from lpdual.hdl.streams.packer import Packer
from lpdual.hdl.streams.selector import Selector
from lpdual.hdl.streams.unloader import Unloader
from lpdual.hdl.words.steps import StepLayouts


def wrong_shift(monkeypatch):
    right_table = step_lookup.step_table

    def table(core):
        rows = right_table(core)
        rows[7]["shift"] = (rows[7]["shift"] + 1) % core.lanes
        return rows

    monkeypatch.setattr(step_lookup, "step_table", table)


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


def _tie(monkeypatch, component, port, value):
    """The component sees `value(itself)` at that input, whatever its parent drives."""
    right = component.elaborate

    def elaborate(self, platform):
        driven, seen = getattr(self, port), Signal.like(getattr(self, port))
        tied = value(self)
        setattr(self, port, seen)
        m = right(self, platform)
        setattr(self, port, driven)
        m.d.comb += seen.eq(tied)
        return m

    monkeypatch.setattr(component, "elaborate", elaborate)


def last_copy_gets_other_llrs(monkeypatch):
    _override(monkeypatch, Dealer, lambda dealer: dealer.o[-1].payload.data[0].eq(0))


def queue_overflows(monkeypatch):
    _override(monkeypatch, FrameQueue, lambda queue: queue.i.ready.eq(1))


def old_duals_in_a_first_iteration(monkeypatch):
    _tie(monkeypatch, EdgeMemory, "first_iteration", lambda _: 0)


def read_before_the_write(monkeypatch):
    right = Datapath.turnaround.fget
    monkeypatch.setattr(Datapath, "turnaround", property(lambda datapath: right(datapath) - 1))


def sizes_read_before_the_write(monkeypatch):
    monkeypatch.setattr(dispatcher, "_SIZES_CLOCKS", -8)


def untracked_rotation(monkeypatch):
    _override(monkeypatch, RotationTracker, lambda t: t.tracked.shift.eq(t.tracked.step.rotation))


def channel_given_up_in_a_first_stage(monkeypatch):
    _tie(monkeypatch, Loader, "past_channel", lambda _: -1)


def undropped_messages(monkeypatch):
    monkeypatch.setattr(LeanCheckUnit, "_is_sure", lambda *_: Const(0))


def unlimited_even_checks(monkeypatch):
    monkeypatch.setattr(lean_search, "_limited", lambda filled, _: filled)


def steps_that_never_wait(monkeypatch):
    _override(monkeypatch, StepLookup, lambda lookup: lookup.read.step.waits.eq(0))


def uncleared_waiting_duals(monkeypatch):
    monkeypatch.setattr(StepLayouts, "writes_duals", lambda _, step: step.valid & ~step.waits)


def forgotten_drops(monkeypatch):
    _tie(monkeypatch, LeanCheckMemory, "write_dropped", lambda _: 0)


def lost_merge(monkeypatch):
    """Of two lanes that meet in a variable, only the first changes R."""
    _tie(monkeypatch, Merger, "word", lambda each: Mux(each.step.repeats, 0, each.word))


def decision_from_the_check(monkeypatch):
    monkeypatch.setattr(variable_unit, "sign_or", lambda _, on_zero: on_zero)


def decision_from_before_a_merge(monkeypatch):
    monkeypatch.setattr(merger, "decision_of", lambda _, on_zero, pin: on_zero)


def unheard_dissent(monkeypatch):
    _tie(monkeypatch, CalmDetector, "dissent", lambda _: 0)


def no_dissent(monkeypatch, unit):
    _override(monkeypatch, unit, lambda each: each.dissent.eq(0))


def unjudged_moves(monkeypatch):
    _tie(monkeypatch, CalmDetector, "after", lambda detector: detector.before)


def unjudged_parity(monkeypatch):
    right = CalmDetector._any

    def any_lane(self, m, lanes, name):
        return right(self, m, lanes & 0 if name == "any_odd" else lanes, name)

    monkeypatch.setattr(CalmDetector, "_any", any_lane)


def _changed_streak(monkeypatch, change):
    """`change` gives what the count of calm layers takes for `judged` and `restart`."""
    right = FrameSlot._streak

    def streak(slot, m, name, good, judged, restart, needed):
        if name == "calm":
            judged, restart = change(good, judged, restart)
        return right(m, name, good, judged, restart, needed)

    monkeypatch.setattr(FrameSlot, "_streak", streak)


def unbroken_streak(monkeypatch):
    """Calm layers count even if others lie between them."""
    _changed_streak(monkeypatch, lambda good, judged, restart: (judged & good, restart))


def streak_across_stages(monkeypatch):
    """A frame inherits the calm layers of the slot's last."""
    _changed_streak(monkeypatch, lambda good, judged, restart: (judged, Const(0)))


def minsum_that_proves(monkeypatch):
    kinds = [SimpleNamespace(name=kind.name, proves=True) for kind in StageKind]
    monkeypatch.setattr(frame_slot, "StageKind", kinds)


def stale_decisions(monkeypatch):
    """Steps that were read past a frame's stop still write its bits."""
    _tie(monkeypatch, DecisionMemory, "accepted", lambda memory: memory.commit.step.valid)


def unpinned_shortened_bits(monkeypatch):
    right = ResidualMemory._start
    monkeypatch.setattr(ResidualMemory, "_start", lambda *given: right(*given[:3], 0, given[4]))


def ignored_back_pressure(monkeypatch):
    _override(monkeypatch, Unloader, lambda unloader: unloader.enable.eq(1))


def unsteady_packer(monkeypatch):
    _override(monkeypatch, Packer, lambda packer: packer.o.payload.last.eq(packer.i.valid))


def unsteady_gatherer(monkeypatch):
    _override(monkeypatch, Gatherer, lambda gatherer: gatherer.o.payload.last.eq(gatherer.i.valid))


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


def plain_minimum(monkeypatch):
    monkeypatch.setattr(box_plus, "box_plus", lambda _, a, b: Mux(a < b, a, b))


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


def unheeded_reset(monkeypatch):
    """The streams heed the register, and the core only the pin."""
    _override(monkeypatch, Shell, lambda shell: shell.core_rst.eq(ResetSignal()))


def withdrawn_beat(monkeypatch):
    """A reset by register does not wait for the packet that is leaving."""
    _override(monkeypatch, Outlet, lambda outlet: outlet.is_busy.eq(0))


def unended_packet(monkeypatch):
    """It waits for the beat that is offered, but not for the rest of its packet."""
    _override(monkeypatch, Outlet, lambda outlet: outlet.is_busy.eq(outlet.o.valid))


def encoder_without_shifts(monkeypatch):
    _override(monkeypatch, Sequencer, lambda each: each.operation.shift.eq(0))


def careless_load(monkeypatch):
    _override(monkeypatch, Datapath, lambda datapath: datapath.coming_write.valid.eq(0))


def bound_without_a_lane(monkeypatch):
    _tie(monkeypatch, Bound, "is_last", lambda bound: bound.is_last & -2)


def bound_with_moves(monkeypatch):
    """They count in D, also once there is an incumbent."""
    _tie(monkeypatch, Bound, "scouts", lambda _: 1)


def bound_without_cut_columns(monkeypatch):
    """A column has no last visit if that is in a row which the frame leaves out."""
    monkeypatch.setattr(step_table, "next_visits", lambda each: 0 * each.bank_variables - 1)


def closed_a_step_too_soon(monkeypatch):
    right = Goal.step
    monkeypatch.setattr(Goal, "step", lambda goal: 2 * right(goal))


def pin_that_stays(monkeypatch):
    right = pins.repinned

    def repinned(stored, change):
        x, pinned = right(stored, change)
        return x, pinned | stored.pinned

    monkeypatch.setattr(pins, "repinned", repinned)


def pin_that_gives_way(monkeypatch):
    monkeypatch.setattr(variable_unit, "unless_pinned", lambda _, value, when_pinned: value)


def taker_that_keeps_its_pins(monkeypatch):
    """It starts from its own R, with the pins of its last subtree."""
    _override(monkeypatch, StepLookup, lambda each: each.read.homes[0].eq(each.read.step.home))


def overtaken_taker(monkeypatch):
    """The giver does not wait for it, and may write its R before the taker has read that."""
    _tie(monkeypatch, TreeWalk, "is_under_way", lambda _: 1)


def taker_with_the_same_value(monkeypatch):
    def order(workers):
        hands_over = workers.order.hires & ~workers.order.is_fresh
        errand = workers.order.shape()["errand"]
        kind = errand.offset + errand.shape["changes"].shape.elem_shape["kind"].offset
        return workers.order.as_value() ^ hands_over << kind

    _tie(monkeypatch, Workers, "order", order)


def untried_second_value(monkeypatch):
    _override(monkeypatch, Crew, lambda crew: crew.top.is_second.eq(1))


def proof_by_the_first_idle_worker(monkeypatch):
    _override(monkeypatch, Crew, lambda crew: crew.is_alone.eq(1), domain="sync")


def proof_by_a_scouting_round(monkeypatch):
    """The round that finds the first incumbent proves it, though the threshold cut leaves off."""
    monkeypatch.setattr(TreeWalk, "must_abandon", lambda _: 0)


def forgotten_open_leaf(monkeypatch):
    monkeypatch.setattr(TreeWalk, "is_proved", lambda walk: walk._goal.has_incumbent)


def restless_incumbent(monkeypatch):
    _override(monkeypatch, Workers, lambda workers: workers.finding.is_restless.eq(0))


def unpriced_first_incumbent(monkeypatch):
    """It gets the cost of the word of zeros."""
    _override(monkeypatch, LatestWord, lambda latest: latest.word.eq(0))


def uncopied_incumbent(monkeypatch):
    _override(monkeypatch, Searcher, lambda searcher: searcher.adopted.eq(0), domain="sync")


def incumbent_that_outlasts_a_reset(monkeypatch):
    """Neither a reset nor the start of the next search clears it, but only the end of a search."""
    right = Goal.elaborate

    def elaborate(self, platform):
        m = Module()
        m.domains.deaf = deaf = ClockDomain(reset_less=True, local=True)
        m.d.comb += deaf.clk.eq(ClockSignal())
        m.submodules.part = DomainRenamer("deaf")(right(self, platform))
        return m

    monkeypatch.setattr(Goal, "elaborate", elaborate)
    _override(monkeypatch, TreeWalk, lambda walk: walk._goal.clear.eq(walk.reply.ends))
