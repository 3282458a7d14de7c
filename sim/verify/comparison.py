"""Holds what the RTL did against the fixed-point model, frame by frame."""

from dataclasses import dataclass

import numpy as np

from lpdual.design.frames import DecodedFrame, Snapshot
from lpdual.design.parameters import Design
from lpdual.design.schedule.schedule import IDLE
from lpdual.sim.rtl.beats import CoreOutput
from lpdual.sim.verify.probes import Writes, iteration_bounds
from lpdual.sim.verify.stimulus import Stimulus


@dataclass(frozen=True, kw_only=True)
class Difference:
    """The first thing that differs. Iterations count from 1, everything else from 0."""

    quantity: str
    rtl: int | str
    model: int | str
    iteration: int | None = None
    variable: int | None = None
    check: int | None = None
    step: int | None = None
    lane: int | None = None

    def __str__(self) -> str:
        places = {"variable": self.variable, "check": self.check, "iteration": self.iteration}
        where = ", ".join(f"{name} {at}" for name, at in places.items() if at is not None)
        subject = f"{self.quantity} ({where})" if where else self.quantity
        return f"{subject}: RTL {self.rtl}, model {self.model}"


def output_difference(
    stimulus: Stimulus, output: CoreOutput | None, model: DecodedFrame
) -> Difference | None:
    if output is None:
        return Difference(quantity="output", rtl="none in time", model="a frame")
    if not output.well_formed:
        return Difference(quantity="output", rtl="malformed", model="a frame")
    for variable in np.flatnonzero(output.bits != model.bits)[:1].tolist():
        rtl_bit, model_bit = int(output.bits[variable]), int(model.bits[variable])
        return Difference(quantity="bit", rtl=rtl_bit, model=model_bit, variable=variable)
    fields: list[tuple[str, int | str, int | str]] = [
        ("status", str(output.status), str(model.status)),
        ("iterations", output.iterations, model.iterations),
        ("tag", output.tag, stimulus.tag),
        ("framing flag", int(output.ended_early or output.ended_late), 0),
        ("unknown-code flag", int(output.unknown_code), 0),
    ]
    for quantity, rtl, expected in fields:
        if rtl != expected:
            return Difference(quantity=quantity, rtl=rtl, model=expected)
    return None


def trace_difference(
    design: Design, rtl: list[Snapshot], model: list[Snapshot]
) -> Difference | None:
    """The earliest write of the earliest iteration whose u, or failing that whose R, is wrong."""
    schedule = design.schedule
    for iteration, (got, expected) in enumerate(zip(rtl, model, strict=False), 1):
        for quantity, values, wanted, index in (
            ("u", got.duals, expected.duals, schedule.edges),
            ("R", got.residuals, expected.residuals, schedule.variables),
        ):
            for step, lane in np.argwhere((values[index] != wanted[index]) & (index != IDLE))[
                :1
            ].tolist():
                edge = schedule.edges[step, lane]
                return Difference(
                    quantity=quantity,
                    rtl=int(values[index[step, lane]]),
                    model=int(wanted[index[step, lane]]),
                    iteration=iteration,
                    variable=int(schedule.variables[step, lane]),
                    check=int(design.code.edge_checks[edge]) if quantity == "u" else None,
                    step=step,
                    lane=lane,
                )
    if len(rtl) != len(model):
        iteration = min(len(rtl), len(model)) + 1
        return Difference(
            quantity="iterations run", rtl=len(rtl), model=len(model), iteration=iteration
        )
    return None


def decision_difference(design: Design, writes: Writes) -> Difference | None:
    """The earliest X that is not the sign of its R, as the model's is and a proof assumes."""
    variables, is_negative = writes.variables(design.schedule), writes.residuals < 0
    is_wrong = (writes.decisions != is_negative) & (writes.residuals != 0)
    places = np.argwhere(variables != IDLE)
    for write, lane in places[is_wrong[*places.T]][:1].tolist():
        return Difference(
            quantity="X",
            rtl=int(writes.decisions[write, lane]),
            model=int(is_negative[write, lane]),
            iteration=sum(start <= write for start, _ in iteration_bounds(writes)),
            variable=int(variables[write, lane]),
            step=int(writes.steps[write]),
            lane=lane,
        )
    return None
