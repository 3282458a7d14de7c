"""The tables of error rates."""

from conjecture import CONJECTURE
from defaults import DEFAULTS
from error_rates import ERROR_RATES, MODES, PUBLISHED, SEARCHED, WATERFALL, last_resorts
from floors import COUNTABLE, DECODERS, DEEP, FLOOR, FLOORS
from gains import GAINS
from llr_scale import FACTORS, LLR_SCALE
from search import SEARCH

from tables.markdown import amount, decibels, interval, rate, table

_NONE = "Not measured"
_SHOWN_DEFAULTS = [
    *("tanner-155", "ccsds-128", "ccsds-c2", "wifi-1944-r12", "wifi-1944-r56"),
    *("nr-bg2-z384", "nr-bg1-z96", "dvbs2-16200-r14", "dvbs2-16200-r89"),
]


def headline_rates() -> str:
    """Of tanner-155."""
    columns = {
        "Min-sum": ("minsum", "--mode minsum"),
        "The default": ("auto", "--mode auto"),
        "With a search": ("Search of 30,000", "--search 500"),
    }
    counted = [ERROR_RATES[f"tanner-155, {name}"] for name, _ in columns.values()]
    floors = [FLOOR[f"tanner-155 {options}"] for _, options in columns.values()]
    strong, weak = WATERFALL["tanner-155"], FLOORS["tanner-155"]
    rows = [
        [f"Frames proved at {strong} dB", *(f"{each['certified']:.2%}" for each in counted)],
        [f"Frame error rate at {strong} dB", *(rate(each["fer"]) for each in counted)],
        [f"The same at {weak} dB, estimated", *(rate(each["fer"], 1) for each in floors)],
    ]
    return table(["`tanner-155`", *columns], rows)


def default_decoders() -> str:
    def row(title: str, code: str) -> list[str]:
        each = DEFAULTS[code]
        levels = decibels(each["needs_db"]), decibels(each["loss_db"])
        return [title, "Lean" if each["lean"] else "Proving", *levels, f"{each['certified']:.0%}"]

    worst = max(DEFAULTS.cases, key=lambda code: DEFAULTS[code]["loss_db"])
    rows = [row(f"`{code}`", code) for code in _SHOWN_DEFAULTS if code != worst]
    rows.append(row(f"`{worst}`, the worst of {len(DEFAULTS.cases)} codes", worst))
    return table(["Code", "Core", "Eb/N0", "Loss", "Proofs in `auto`"], rows)


def modes() -> str:
    rows = []
    for code, ebn0_db in WATERFALL.items():
        points = {mode: ERROR_RATES[f"{code}, {mode}"] for mode in MODES}
        rates = (rate(point["fer"]) for point in points.values())
        proofs = (f"{points[mode]['certified']:.1%}" for mode in ("lp", "auto"))
        rows.append([f"`{code}` at {ebn0_db} dB", *rates, *proofs])
    headings = (f"FER in `{mode}`" for mode in MODES)
    return table(["Code", *headings, "Proofs in `lp`", "Proofs in `auto`"], rows)


def floors() -> str:
    def cell(case: str, figure: str = "fer") -> str:
        if case not in DEEP:
            return _NONE
        has_doubts = figure == "fer" and bool(FLOOR[case]["doubts"])
        return rate(FLOOR[case][figure], 1) + ", with doubts" * has_doubts

    rows = [[f"`{each}`", *(cell(f"{code} {each}") for code in FLOORS)] for each in DECODERS]
    rows.append(["ML decoding", *(cell(f"{code} --search 500", "union_bound") for code in FLOORS)])
    return table(["Decoder", *(f"`{code}` at {level} dB" for code, level in FLOORS.items())], rows)


def counted_floors() -> str:
    rows = []
    for case, each in COUNTABLE.items():
        rates = interval(FLOOR[case]["counted"]), interval(FLOOR[case])
        rows.append([f"`{each.code} {each.options}`", f"{each.ebn0_db} dB", *rates])
    return table(["Decoder", "Eb/N0", "Counted", "Estimated"], rows)


def gains() -> str:
    rows = []
    for code in GAINS.cases:
        needs = GAINS[code]
        less = (
            decibels(needs["plain"] - needs[name]) if name in needs else _NONE
            for name in ("soft", "retries", "search")
        )
        rows.append([f"`{code}`", decibels(needs["plain"]), *less])
    headings = "Soft minimum", "63 retries", "Search of 30,000"
    return table(["Code", "Normalized min-sum needs", *headings], rows)


def llr_scale() -> str:
    rows = ([f"`{name}`", *map(rate, LLR_SCALE[name]["fer"])] for name in LLR_SCALE.cases)
    return table(["LLRs times", *map(str, FACTORS)], rows)


def searches() -> str:
    rows = []
    for code, (ebn0_db, frames, _) in SEARCHED.items():
        title = f"`{code}` at {ebn0_db} dB, {frames:,} frames"
        for name in last_resorts(code):
            point = ERROR_RATES[f"{code}, {name}"]
            errors = f"{point['frame_errors']:,}", point["undetected_errors"]
            effort = f"{point['certified']:.3%}", amount(point["mean_iterations"])
            rows.append([title, name, *errors, *effort])
            title = "The same"
    headings = "Wrong frames", "Undetected", "Certified", "Mean iterations"
    return table(["Code", "Retries or search", *headings], rows)


def search_clocks() -> str:
    tanner, ccsds = (SEARCH[name] for name in SEARCH.cases)
    figures = [
        (tanner, tanner["iteration_clocks"], ERROR_RATES["tanner-155, Search of 30,000"]),
        (ccsds, ccsds["clocks"] / SEARCH.cases["ccsds-128"].search, ccsds),
    ]
    rows = [
        [
            f"`{case.code} --search {case.search}` at {case.ebn0_db} dB",
            amount(clocks),
            f"{measured['worst_case']:,}",
            interval(errors),
        ]
        for case, (measured, clocks, errors) in zip(SEARCH.cases.values(), figures, strict=True)
    ]
    return table(["Core", "Clocks per iteration", "Worst case in clocks", "Frame error rate"], rows)


def published() -> str:
    rows = []
    for (code, ebn0_db), (iterations, theirs) in PUBLISHED.items():
        ours = interval(ERROR_RATES[f"{code}, {ebn0_db} dB"])
        rows.append([f"`{code}` at {ebn0_db} dB", iterations, ours, rate(theirs)])
    return table(["Code", "Most iterations", "lpdual", "AFF3CT"], rows)


def conjecture() -> str:
    optima = {"codeword": "A codeword", "fractional": "Fractional"}
    rows = []
    for optimum, title in optima.items():
        stuck = (CONJECTURE[choice][optimum]["stuck"] for choice in ("midpoint", "random"))
        rows.append([title, CONJECTURE["random"][optimum]["frames"], *stuck])
    headings = "Stuck with the midpoint", "Stuck with a random choice"
    return table(["The LP's optimum", "Frames", *headings], rows)
