"""The pages of `verify` and `wordlengths`."""

from typing import Any

from lpdual.reports.curves import Curve, curves_figure
from lpdual.reports.plots import error_figure, loss_figure, objective_figure, waveform_figure
from lpdual.reports.rendering import render
from lpdual.sim.verify.verification import Verification


def report_page(verification: Verification, document: dict[str, Any]) -> str:
    return render(
        "verify.html",
        report=document,
        objective=objective_figure(document["traces"]),
        error=error_figure(document["traces"], unit=verification.design.unit),
        waveform=verification.replay and waveform_figure(verification.replay),
    )


def word_lengths_page(document: dict[str, Any]) -> str:
    """Of the curves it shows those that share their LLR format with the best setting."""
    settings = document["settings"]
    best = document["recommended"] or settings[-1]
    curves = [Curve.from_rows("floating point", document["floating_point"]["points"])]
    curves += [
        Curve.from_rows(setting["options"], setting["points"])
        for setting in settings
        if all(setting[name] == best[name] for name in ("llr_bits", "llr_step"))
    ]
    figures = {"costs": loss_figure(document), "curves": curves_figure(curves)}
    return render("wordlengths.html", report=document, **figures)
