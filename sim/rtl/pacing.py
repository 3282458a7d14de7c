"""The clock of the benches, and their gaps and back-pressure."""

import random
from typing import Any

from cocotb.triggers import RisingEdge, Timer

PERIOD = 2  # simulator steps
QUIET_CLOCKS = 200


def clocks(count: int) -> Timer:
    return Timer(count * PERIOD, "step")


async def pause_at_random(port: Any, rng: random.Random) -> None:
    port.pause = rng.random() < 0.3
    await clocks(rng.choice((1, 1, 1, 2, 3, 20)))


async def pressure(sink: Any, rng: random.Random) -> None:
    while True:
        if not sink.bus.tvalid.value:
            await RisingEdge(sink.bus.tvalid)
        await pause_at_random(sink, rng)
