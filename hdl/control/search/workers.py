# amaranth: UnusedElaboratable=no
# (a core may be made only to read its clocks)
"""The workers of a search: each runs one iteration at a time, and adds up what that finds."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.control.cursor import dither, move_cursor
from lpdual.hdl.control.layouts import ControlLayouts
from lpdual.hdl.lib.pipeline import is_below, register, select
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import SearchLayouts
from lpdual.hdl.words.steps import StageCode, Task


class Workers(wiring.Component):
    """Each is a cursor of the dispatcher, so they fill each other's stalls as frames do.

    A valid `order` starts an iteration. Once its first layer has gone to the dispatcher, it
    `is_under_way`: no later order can overtake it. A clock after a worker is `asked`, `finding` is
    that of its last iteration if it `is_done`. `is_quiet` says that of all workers. These
    follow an order after two clocks.

    Their steps carry the epoch that their slot has left, so the slot never takes them for its own.
    """

    latency = 2
    """From the last report of an iteration to `is_done`."""

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        control, words = core.layouts(ControlLayouts), core.layouts(SearchLayouts)
        super().__init__(
            {
                "request": In(control.request),
                "order": In(control.order),
                "cursors": Out(data.ArrayLayout(control.cursor, core.workers)),
                "advance": In(core.workers),
                "report": In(words.report),
                "asked": In(words.worker),
                "finding": Out(words.finding),
                **dict.fromkeys(("is_under_way", "is_done", "is_quiet"), Out(1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        order, workers = self.order, range(self._core.workers)
        begins = [order.valid & (order.worker == worker) for worker in workers]
        for worker in workers:
            self._move_cursor(m, worker, begins[worker])
        findings, are_done = self._add_up(m, begins)
        finding = register(m, select(self.asked, findings), name="asked_finding")
        m.d.comb += self.finding.eq(finding)
        m.d.sync += self.is_under_way.eq(select(order.worker, self.advance))
        m.d.sync += [
            self.is_done.eq(select(self.asked, are_done)),
            self.is_quiet.eq(are_done.all()),
        ]
        return m

    def _move_cursor(self, m: Module, worker: int, begins: Any) -> None:
        cursor, advance = self.cursors[worker], self.advance[worker]
        sizes = self._core.geometry.of(self.request)
        ends = move_cursor(m, self._core, cursor, sizes, restart=begins, advance=advance)
        running = Signal(name=f"running_{worker}")
        m.d.sync += running.eq(begins | running & ~(advance & ends))
        held = register(m, self.order, name=f"order_{worker}", when=begins)
        draws = advance & (held.task == Task.ASCEND)
        m.d.comb += [
            cursor.running.eq(running),
            cursor.first_iteration.eq(held.is_fresh),
            cursor.errand.eq(held.errand),
            cursor.stage.epoch.eq(~self.request.epoch),
            cursor.stage.kind.eq(StageCode.LP),
            cursor.stage.task.eq(held.task),
            cursor.stage.worker.eq(worker),
            cursor.stage.dither.eq(dither(m, restart=begins & self.order.hires, advance=draws)),
        ]

    def _add_up(self, m: Module, begins: list[Any]) -> tuple[list[Any], Signal]:
        """Of equally contested bits, that of the later layer wins."""
        report, layer = self.report, self.report.finding
        findings = [
            Signal(layer.shape(), name=f"finding_{worker}", reset_less=True)
            for worker in range(len(begins))
        ]
        are_done = Signal(len(begins), init=-1)
        so_far = register(m, select(report.next_worker, findings), name="so_far")
        so_far, joined = layer.shape()(so_far), Signal(layer.shape(), name="joined")
        stays = is_below(layer.choice.contest, so_far.choice.contest)
        m.d.comb += [
            joined.total.eq(so_far.total + layer.total),
            joined.choice.eq(Mux(stays, so_far.choice, layer.choice)),
            joined.is_restless.eq(so_far.is_restless | layer.is_restless),
        ]
        whose = Cat(report.next_worker == worker for worker in range(len(begins)))
        for worker, is_meant in enumerate(register(m, whose, name="whose")):
            with m.If(begins[worker]):
                m.d.sync += [findings[worker].eq(0), are_done[worker].eq(0)]
            with m.Elif(report.valid & is_meant):
                m.d.sync += [
                    findings[worker].eq(joined),
                    are_done[worker].eq(report.ends_iteration),
                ]
        return findings, are_done
