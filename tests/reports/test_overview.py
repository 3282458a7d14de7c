import numpy as np
import pytest

import lpdual
from lpdual import CoreOptions
from lpdual.design.parameters import Design
from lpdual.hdl.export.throughput import estimate_pace
from lpdual.hdl.export.timing import frame_timings
from lpdual.sim.campaign.results import confidence_interval
from lpdual.sim.campaign.short_curve import short_curve
from support import SMALL, slow, thorough


def test_the_short_curve_is_that_of_a_long_run():
    points = short_curve(Design(lpdual.load_code("tanner-155")))
    assert 2 * points[0].frame_errors > points[0].frames and points[-1].frame_errors == 0
    (point,) = (each for each in points if each.ebn0_db == 3)
    (long,) = lpdual.simulate("tanner-155", [3], seed=9, min_errors=300, workers=1).to_json()[
        "points"
    ]
    low, high = confidence_interval(point.frame_errors, point.frames)
    assert low < long["fer"] < high
    assert point.certified / point.frames == pytest.approx(long["certified"], abs=0.02)


def test_limits_that_would_take_long_get_no_curve():
    code = lpdual.load_code("wifi-648-r12")
    assert short_curve(Design(code, CoreOptions(preset="max-iterations=65535"))) == []


@pytest.mark.parametrize(
    ("code", "core", "ebn0_db"),
    [
        (SMALL, CoreOptions(), 5),
        thorough(SMALL, CoreOptions(lean=True, take_turns="frames"), 2),
        thorough("tanner-155", CoreOptions(), 4),
        slow("tanner-155", CoreOptions(frames_in_flight=1), 2),
        slow("wifi-1944-r56", CoreOptions(), 4),
        slow("wifi-648-r56", CoreOptions(lanes=9), 4),
        slow("regular-1000", CoreOptions(), 3),
    ],
)
def test_the_estimated_clocks_are_near_the_verilogs(code, core, ebn0_db):
    design = Design(lpdual.load_code(code), core)
    llrs = lpdual.awgn_frames(design.code, ebn0_db, 201, np.random.default_rng(0))[1]
    decoder = lpdual.FrameDecoder(design.code, lpdual.DecoderOptions(engine="rtl", core=core))
    frames = decoder.decode(llrs)
    iterations = [frame.iterations for frame in frames]
    pace = estimate_pace(design, frame_timings([design])[0], iterations)
    alone = [decoder.decode(row)[0].finished_at_cycle for row in llrs]
    assert pace.clocks == pytest.approx(frames[-1].finished_at_cycle / len(frames), rel=0.05)
    assert pace.latency == pytest.approx(np.median(alone), rel=0.1)
