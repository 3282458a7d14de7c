"""What the bench of the DMA wrapper is asked to do, and what it saw."""

from dataclasses import dataclass, field

RESET_OFFSET = 0x3C
"""As the manual gives it. The bench does not load the gateware's own map."""


@dataclass(frozen=True, kw_only=True)
class Packet:
    data: bytes
    keep: list[int]
    """For each byte."""
    writes: dict[int, int] = field(default_factory=dict)
    """Words by their offset, written once the packet before has begun and before this one does."""
    interrupts: bool = False
    """The packet before is held after its first beats, until those writes are done."""


@dataclass(frozen=True, kw_only=True)
class Round:
    """Packets sent one after the other, and then registers read at once."""

    packets: list[Packet]
    clock_limit: int
    """More clocks than can pass between two packets out."""
    reads: tuple[int, ...] = ()
    jitter_seed: int | None = None
    """Seeds gaps and back-pressure on all three ports, and writes of single bytes."""
    reset_after: int | None = None
    """A reset comes so many clocks into the round, and nothing of it is kept."""
    resets_by_register: bool = False
    """Both engines then stop first."""
    holds_output: bool = False
    """No packet leaves. The registers are read before the reset."""


@dataclass(frozen=True)
class PacketOut:
    data: bytes
    keep: list[int]
    """Both of whole beats."""
    finished_at_cycle: int


@dataclass
class RoundLog:
    packets: list[PacketOut] = field(default_factory=list)
    reads: dict[int, int] = field(default_factory=dict)
    hung: bool = False
    stray_output: bool = False
