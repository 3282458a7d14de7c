"""What the bench of the DMA wrapper is asked to do, and what it saw."""

from dataclasses import dataclass, field

PENDING_OFFSET, RESET_OFFSET = 0x38, 0x3C
"""As the manual gives them. The bench does not load the gateware's own map."""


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
    """A reset comes so many clocks after the first beat in is offered."""
    awaits_output: bool = False
    """Those clocks count from the first beat out instead."""
    resets_by_register: bool = False
    """The engine that sends then stops first. The log has every packet that leaves."""
    holds_output: bool = False
    """No beat is taken until well after the reset. The registers are read before the reset."""
    sequel: Packet | None = None
    """Sent straight after a reset by register."""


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
    broke_offer: bool = False
    """A beat out changed or went away before it was taken. Watched round a reset by register."""
    begun_before_reset: int = 0
    """The packets out of which a beat had been offered when that write was answered."""
    pending_after_reset: int | None = None
    """Read straight after that, if the output is held."""
