"""Renders a report as one HTML file that needs nothing else."""

import base64
import io
from typing import Any

import jinja2
from matplotlib.figure import Figure

from lpdual.reports.plots import error_figure, objective_figure, waveform_figure
from lpdual.sim.verification import Verification


def render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lpdual.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["data_url"] = _data_url
    return environment.get_template(template).render(**values)


def report_page(verification: Verification, document: dict[str, Any]) -> str:
    return render(
        "verify.html",
        report=document,
        objective=objective_figure(document["traces"]),
        error=error_figure(document["traces"], unit=verification.design.unit),
        waveform=verification.replay and waveform_figure(verification.replay),
    )


def _data_url(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
