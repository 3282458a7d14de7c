# amaranth: UnusedElaboratable=no
# (a core may be made only to read its clocks)
"""The parts of a core, built in one place for the gateware and for whoever asks for its clocks."""

from lpdual.design.parameters import Design
from lpdual.hdl.control.controller import ScheduleController
from lpdual.hdl.datapath.datapath import Datapath
from lpdual.hdl.datapath.memories.decision_memory import DecisionMemory
from lpdual.hdl.datapath.search.searching_datapath import SearchingDatapath
from lpdual.hdl.streams.chains import input_chain, output_chain
from lpdual.hdl.streams.loader import Loader
from lpdual.hdl.streams.unloader import Unloader
from lpdual.hdl.words.plan import CorePlan


class Subsystems:
    """In the order in which a frame meets them."""

    def __init__(self, design: Design) -> None:
        self.plan = core = CorePlan.of(design)
        self.input = input_chain(core)
        self.loader = Loader(core)
        load_lead = ScheduleController.can_load_latency + self.loader.load_lead
        self.datapath = datapath = (SearchingDatapath if core.searches else Datapath)(
            core, load_lead=load_lead
        )
        self.controller = ScheduleController(core, turnaround=datapath.turnaround)
        self.decision_memory = DecisionMemory(core)
        self.unloader = Unloader(core, read_latency=self.decision_memory.latency)
        self.output = output_chain(core)
