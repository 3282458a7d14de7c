"""A component as RTLIL, with the wires that it needs and a readable name on each.

Amaranth declares a wire for every field of every word, and numbers whatever has no name. The unread
wires are most of an event-driven simulator's work, and Amaranth's Yosys has no pass to drop them.
So this edits the netlist before it is written, which ties it to Amaranth 0.5.
"""

import re
from collections import deque
from collections.abc import Iterator
from typing import Any

from amaranth import Fragment
from amaranth.back import rtlil
from amaranth.hdl import _ir, _nir
from amaranth.hdl._ast import SignalDict
from amaranth.lib import wiring

from lpdual.base.garbage import collector_paused
from lpdual.base.progress import Progress, quiet
from lpdual.design.identifiers import is_keyword
from lpdual.hdl.export.sharing import shared_expressions

PROBE_PREFIX = "probe_"
"""Wires that only a test bench reads."""


@collector_paused()
@shared_expressions()
def to_rtlil(component: wiring.Component, name: str, progress: Progress = quiet) -> str:
    directions = {wiring.In: _ir.PortDirection.Input, wiring.Out: _ir.PortDirection.Output}
    ports = {
        port: (getattr(component, port), directions[member.flow])
        for port, member in component.signature.members.items()
    }
    fragment = Fragment.get(component, None)
    progress(f"Building the netlist of {name}")
    netlist = _ir.build_netlist(fragment, ports, name=name)
    progress(f"Naming the wires of {name}")
    labels = _Labels(netlist)
    wires = [_rename(netlist, module, labels) for module in netlist.modules]
    design, empty = rtlil.Design(emit_src=False), rtlil.EmptyModuleChecker(netlist)
    for index, module in enumerate(netlist.modules):
        if not empty.is_empty(index):
            builder = design.module(".".join(module.name))
            _Emitter(builder, netlist, module, empty, wires[index]).emit()
    return str(design)


class _Emitter(rtlil.ModuleEmitter):
    """Declares `wires` in place of the module's signals."""

    def __init__(
        self, builder: Any, netlist: Any, module: Any, empty: Any, wires: dict[str, Any]
    ) -> None:
        super().__init__(builder, netlist, module, SignalDict(), empty)
        self._wires = wires

    def emit_signal_wires(self) -> None:
        # The first name of a value is the one that drives it, so the probes come last.
        for name in sorted(self._wires, key=lambda name: name.startswith(PROBE_PREFIX)):
            value = self._wires[name]
            self.value_names.setdefault(value, name)
            if name not in self.module.ports:
                wire = self.builder.wire(len(value), name=name, attrs=self.value_attrs.get(value))
                self.sigport_wires[name] = wire, value

    def emit_memory(self, index: int, cell: Any) -> None:
        """Its contents, word by word. Amaranth would make a net of every bit."""
        mask = (1 << cell.width) - 1
        bits = "".join(f"{word & mask:0{cell.width}b}" for word in reversed(cell.init))
        ports = {"ADDR": "{ }", "DATA": f"{len(bits)}'{bits}", "EN": f"{cell.width}'{mask:b}"}
        sizes = {"ABITS": 0, "WIDTH": cell.width, "WORDS": cell.depth}
        parameters = {"MEMID": self.memories[index].memid, **sizes, "PRIORITY": 0}
        self.builder.cell("$meminit_v2", ports=ports, parameters=parameters)


class _Labels:
    """What to call any run of nets, in any module."""

    def __init__(self, netlist: Any) -> None:
        self._netlist = netlist
        self._holders = {module: _holders(netlist, module) for module in netlist.modules}
        self.cells = self._cell_labels()
        """Only of the cells that a signal or a memory depends on."""

    def of(self, value: Any, module: Any) -> str:
        """The module's own word for it, or else that of the module that drives it."""
        cell = self._netlist.cells[value[0].cell]
        for place in (module, self._netlist.modules[cell.module_idx]):
            holders = self._holders[place].get(value[0], [])
            # The narrowest first, and of those the first declared.
            for label, held in sorted(holders, key=lambda holder: len(holder[1])):
                start = held.index(value[0])
                if held[start : start + len(value)] == value:
                    return label if len(held) == len(value) else f"{label}_bit{start}"
        return self.cells[value[0].cell]

    def _cell_labels(self) -> dict[int, str]:
        """A cell is called after the nearest signal that it helps to compute."""
        cells, labels = self._netlist.cells, {}
        for index, cell in enumerate(cells):
            holders = self._holders[self._netlist.modules[cell.module_idx]]
            outputs = cell.output_nets(index)
            if held := holders.keys() & outputs:
                labels[index] = holders[min(held)][0][0]
            elif not outputs:
                labels[index] = "write"
        waiting = deque(labels.items())
        while waiting:
            index, label = waiting.popleft()
            role = "next" if isinstance(cells[index], _nir.FlipFlop) else "term"
            for source in sorted({net.cell for net in cells[index].input_nets() if net.is_cell}):
                if source not in labels:
                    labels[source] = f"{label}_{role}"
                    waiting.append((source, label))
        return labels


def _holders(netlist: Any, module: Any) -> dict[Any, list[tuple[str, Any]]]:
    """For each net, the signals and fields of `module` that hold it."""
    holders: dict[Any, list[tuple[str, Any]]] = {}
    for signal, name in module.signal_names.items():
        for path, field in netlist.signal_fields[signal].items():
            label = "_".join(map(str, (name.lstrip("$").partition("$")[0], *path)))
            for net in field.value:
                holders.setdefault(net, []).append((label, field.value))
    return holders


def _rename(netlist: Any, module: Any, labels: _Labels) -> dict[str, Any]:
    """Trades the signals of `module` for a wire for each port, live cell and submodule's output."""
    module.cells = [index for index in module.cells if index in labels.cells]
    wires = {
        name: netlist.signals[signal]
        for signal, name in module.signal_names.items()
        if name.startswith(PROBE_PREFIX)
    }
    taken = {netlist.modules[index].name[-1] for index in module.submodules}
    cells = (netlist.cells[index] for index in module.cells)
    taken |= {cell.name for cell in cells if isinstance(cell, _nir.Memory | _nir.Instance)}
    counts: dict[str, int] = {}

    def declare(value: Any, label: str) -> str:
        name = stem = re.sub(r"\W+|_{2,}", "_", label)
        while name in wires or name in taken or is_keyword(name):
            counts[stem] = counts.get(stem, 1) + 1
            name = f"{stem}_{counts[stem]}"
        wires[name] = value
        return name

    is_top = module.parent is None
    module.ports = {
        declare(value, name if is_top else labels.of(value, module)): (value, flow)
        for name, (value, flow) in module.ports.items()
    }
    declared = {value for value, _ in module.ports.values()}
    for value in _driven(netlist, module):
        if value not in declared:
            declare(value, labels.of(value, module))

    module.signal_names = SignalDict()
    return wires


def _driven(netlist: Any, module: Any) -> Iterator[Any]:
    for index in module.cells:
        cell = netlist.cells[index]
        is_inlined = isinstance(cell, _nir.Top | _nir.Matches | _nir.PriorityMatch)
        if isinstance(cell, _nir.Instance):
            for start, width in cell.ports_o.values():
                yield _nir.Value(_nir.Net.from_cell(index, start + bit) for bit in range(width))
        elif not is_inlined and (nets := cell.output_nets(index)):
            yield _nir.Value(sorted(nets))
    for index in module.submodules:
        for value, flow in netlist.modules[index].ports.values():
            if flow is _nir.ModuleNetFlow.Output:
                yield value
