"""How finely a core is cut into clocks. No decoding result depends on any of it."""

from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class Stages:
    """The registers that a core has beyond those that every core has."""

    dispatch: int = 0
    """From a turn to the stalls' counters, and to the next turn if its cursor is idle: 0 or 1."""
    step_table: int = 0
    """After the table of steps."""
    load: int = 0
    """From the loader to the residual memory."""
    residual_read: int = 0
    """After the choice between λ and R."""
    saturation: int = 0
    """For a lean core's R: 0, or 2 whose sets and resets take the place of a LUT for each bit."""
    residual_write: int = 0
    edge_address: int = 0
    """From the address of u to its copies, if the read has a clock to spare: 0 or 1."""
    to_check: int = 0
    """From the variable unit to the check unit."""
    to_replay: int = 0
    """From the check unit's input to its replay buffer: 0 or 1."""
    verdict_tree: int = 0
    """In the tree that gathers the lanes' verdicts."""
    verdict: int = 0
    """From that tree to the controller."""
    unload: int = 0
    """Between the unloader and the `ready` of what follows it: 0 or 1."""
    network_levels: int = 4
    """The levels of multiplexers between two registers, in any network but the plain shifter."""

    # What one register drives before it gets a copy. With None there are no copies.
    lanes_per_control: int | None = None
    bits_per_shift_control: int | None = None
    bits_per_replay_address: int | None = None
    bits_per_input_enable: int | None = None

    blocks_by_plane: bool = False
    """Whether a block of R holds the same bit of many lanes, as the shifter takes them."""
    keeps_lane_delays: bool = False
    """Whether to keep a tool from making a shift register of three registers. That takes a LUT."""


LUT6_STAGES = Stages(step_table=1, residual_read=1, saturation=2, keeps_lane_delays=True)
"""For the fewest LUTs. Where logic is more than one LUT deep, a mapper spends some on speed."""

SHORT_STAGES = Stages(
    step_table=1,
    load=1,
    residual_read=1,
    residual_write=1,
    verdict_tree=1,
    network_levels=2,
    lanes_per_control=6,
    bits_per_shift_control=64,
    bits_per_replay_address=36,
    bits_per_input_enable=48,
)
"""For logic that must keep up with a block RAM that has an output register."""

WIDE_FROM_LANES = 41
WIDE_STAGES = replace(
    SHORT_STAGES,
    edge_address=1,
    to_check=1,
    to_replay=1,
    verdict_tree=2,
    verdict=1,
    unload=1,
    blocks_by_plane=True,
)
"""The same in a core so large that the wires to its lanes and back need clocks of their own."""
