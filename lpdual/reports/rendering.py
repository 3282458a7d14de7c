"""Renders a page as one HTML file that needs nothing else."""

import base64
import io
from typing import TYPE_CHECKING, Any

import jinja2

from lpdual.base.words import counted
from lpdual.reports.facts import in_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lpdual.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": counted, "data_url": _data_url, "in_words": in_words}
    return environment.get_template(template).render(**values)


def _data_url(figure: "Figure") -> str:
    from matplotlib import rc_context

    image = io.BytesIO()
    with rc_context({"svg.hashsalt": "lpdual"}):  # so that the same figure gives the same bytes
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
