from lpdual.reports.plots import objective_figure, telling_traces


def trace(frame, values, *, proved=True, mode="lp"):
    start, *later = values
    return {
        "frame": frame,
        "kind": "noisy",
        "mode": mode,
        "initial_objective": start,
        "dual_objective": dict.fromkeys(("rtl", "fixed", "float"), later),
        "lp_optimum": later[-1] if proved else None,
    }


def test_the_plots_of_the_objective_show_frames_on_which_it_climbs():
    traces = [
        trace(0, [-9, -5, -5]),
        trace(1, [-5] * 9),
        trace(2, [-9, -7, -6, -5, -5]),
        trace(3, range(-30, -10), mode="minsum"),
        *(trace(frame, range(-30, -30 + 2 * frame), proved=False) for frame in range(4, 8)),
    ]
    assert [each["frame"] for each in telling_traces(traces)] == [2, 7, 6, 5]
    assert [each["frame"] for each in telling_traces(traces[:2])] == [0]
    assert objective_figure(traces[1:2]) is None
