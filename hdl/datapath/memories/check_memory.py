"""The duals u, stored by the check: both rules of the check unit give it only two magnitudes."""

from typing import Any

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.lanes import LaneLayouts, LaneMasks
from lpdual.hdl.lib.pipeline import delay, register, register_or_zero, spread
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.words.addresses import resident_address, resident_depth
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts

_EDGE = data.StructLayout({"negative": 1, "is_weakest": 1})


class CheckMemory(wiring.Component):
    """Takes the place of `EdgeMemory`. Each edge keeps its sign and whether it is the weakest.

    The two magnitudes take two words, as `check_ports` gives them, since blocks are deep and not
    wide. So a layer must have two steps or more.
    """

    latency, write_lead = Ram.latency + 4, 0

    def __init__(self, core: CorePlan, **more_ports: wiring.Member) -> None:
        self._core = core
        step, lanes = core.layouts(StepLayouts).step, core.layouts(LaneLayouts)
        super().__init__(
            {
                "read_step": In(step),
                "first_iteration": In(1),
                "read_duals": Out(lanes.duals),
                "write_step": In(step),
                "write_duals": In(lanes.duals),
                "write_weakest": In(core.lanes),
                "sizing_step": In(step),
                "write_sizes": In(lanes.sizes),
                **more_ports,
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, masks = self._core, LaneMasks(self._core)
        edges, sizes = self._edges(m), self._sizes(m)
        is_zero = delay(m, self.first_iteration, self.latency - 2, name="first_iteration")
        is_zero = spread(m, is_zero, core.lane_groups, name="is_zero")
        step = delay(m, self.read_step, self.latency - 1, name="late_step")
        for lane, ((edge, is_dropped), (weakest, others)) in enumerate(
            zip(edges, sizes, strict=True)
        ):
            size = Mux(edge.is_weakest, weakest, others)
            dual = Cat(size ^ edge.negative.replicate(len(size)), edge.negative)
            clear = masks.unless_idle(step, lane, is_zero[lane], 1)
            clear = clear if is_dropped is None else clear | is_dropped
            dual = register_or_zero(m, dual, name=f"dual_{lane}", clear=clear)
            m.d.comb += self.read_duals[lane].eq(dual)
        return m

    def _edges(self, m: Module) -> list[tuple[Any, Value | None]]:
        """A clock before the duals: each edge, and whether its u is 0."""
        written = zip((dual[-1] for dual in self.write_duals), self.write_weakest, strict=True)
        return [(edge, None) for edge in self._kept_edges(m, Cat(written))]

    def _kept_edges(self, m: Module, word: Value) -> Any:
        shape = data.ArrayLayout(_EDGE, self._core.lanes)
        written = register(m, word, name="edges_written")
        return self._kept(m, "edge", shape(written), "index", self._core.steps)

    def _kept(self, m: Module, name: str, word: Any, place: str, depth: int) -> Any:
        """A RAM with a word for each `place` of a step. `word` comes a clock after its step, and
        the result a clock before the duals.
        """
        core, read, write = self._core, self.read_step, self.write_step
        m.submodules[f"{name}s"] = ram = Ram(
            shape=word.shape(),
            depth=resident_depth(core, depth),
            spread_out=True,
            technology=core.technology,
        )
        ports = {
            "read_address": resident_address(core, read.slot, read[place]),
            "write_enable": write.valid,
            "write_address": resident_address(core, write.slot, write[place]),
            "write_data": word,
        }
        m.d.comb += [
            getattr(ram, n).eq(register(m, v, name=f"{name}_{n}")) for n, v in ports.items()
        ]
        return register(m, ram.read_data, name=f"{name}_word")

    def _sizes(self, m: Module) -> list[tuple[Value, Value]]:
        """Those of the weakest and of the others, from a clock before a layer's first duals."""
        core, read = self._core, self.read_step
        m.submodules.sizes = ram = Ram(
            shape=self.write_sizes.shape(),
            depth=resident_depth(core, 2 * core.layers),
            spread_out=True,
            technology=core.technology,
        )
        self._write_sizes(m, ram)
        is_inside = register(m, read.valid & ~read.ends_layer, name="is_inside", reset=True)
        place = resident_address(core, read.slot, read.layer_index)
        m.d.comb += ram.read_address.eq(Cat(is_inside, place))
        begins = delay(m, ~is_inside, ram.latency, name="begins")
        takes = spread(m, begins, core.lane_groups, name="takes")
        before = register(m, ram.read_data, name="word_before")
        return [
            (
                register(m, before[lane], name=f"weakest_{lane}", when=takes[lane]),
                register(m, ram.read_data[lane], name=f"others_{lane}", when=takes[lane]),
            )
            for lane in range(core.lanes)
        ]

    def _write_sizes(self, m: Module, ram: Ram) -> None:
        step = self.sizing_step
        ends = step.valid & step.ends_layer
        has_ended = register(m, ends, name="has_ended", reset=True)
        place = resident_address(self._core, step.slot, step.layer_index)
        place = register(m, place, name="place", when=ends)
        m.d.comb += [
            ram.write_enable.eq(register(m, ends | has_ended, name="writes")),
            ram.write_address.eq(Cat(register(m, has_ended, name="writes_second"), place)),
            ram.write_data.eq(register(m, self.write_sizes, name="sizes_written")),
        ]


class LeanCheckMemory(CheckMemory):
    """An edge can also be dropped. A third bit for each edge would take many blocks. So the sign of
    the weakest is kept with its check, and the mark of a negative weakest edge means dropped.
    """

    def __init__(self, core: CorePlan) -> None:
        super().__init__(core, write_dropped=In(core.lanes))

    def _edges(self, m: Module) -> list[tuple[Any, Value | None]]:
        signs = [dual[-1] for dual in self.write_duals]
        lanes = list(zip(signs, self.write_weakest, self.write_dropped, strict=True))
        word = Cat(Cat(drops | sign & ~weakest, drops | weakest) for sign, weakest, drops in lanes)
        of_weakest = Cat(
            register(m, sign, name=f"weakest_sign_{lane}", when=weakest)
            for lane, (sign, weakest, _) in enumerate(lanes)
        )
        kept = self._kept(m, "sign", of_weakest, "layer_index", self._core.layers)
        return [
            (
                _EDGE(Cat(Mux(edge.is_weakest, sign, edge.negative), edge.is_weakest)),
                edge.is_weakest & edge.negative,
            )
            for edge, sign in zip(self._kept_edges(m, word), kept, strict=True)
        ]
