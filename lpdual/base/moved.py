"""Module paths of earlier releases, which stay importable."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def _into(folder: str, names: str, *, source: str = "") -> dict[str, str]:
    return {f"lpdual.{source}{name}": f"lpdual.{folder}.{name}" for name in names.split()}


MOVED = {
    **_into("base", "errors arrays progress positions tools outputs stored"),
    **_into("base", "text_files array_files mat_reader"),
    **_into("design", "parameters schedule frames decoder_options rule_options identifiers"),
    **_into("jobs", "simulation word_lengths"),
    **_into("llrs", "messages"),
    "lpdual.jobs": "lpdual.jobs.cores",
    "lpdual.engines": "lpdual.jobs.decoding",
    "lpdual.pseudoweight.report": "lpdual.jobs.analysis",
    **_into("sim.rtl", "beats bench bench_job simulators stream_loop", source="sim."),
    **_into("sim.verify", "verification stimulus evidence comparison probes", source="sim."),
    **_into("sim.verify", "robustness waveform verify_options", source="sim."),
    **_into("sim.campaign", "lp_strength", source="sim."),
    "lpdual.sim.rtl": "lpdual.sim.rtl.simulated_core",
}
"""Each old path with today's. Both give the very same module."""


def old_attribute(package: str, name: str) -> Any:
    """For the `__getattr__` of a package that a module has left, or that took a module's name."""
    if home := MOVED.get(f"{package}.{name}"):
        return import_module(home)
    if package in MOVED and not name.startswith("_"):
        return getattr(import_module(MOVED[package]), name)
    raise AttributeError(f"module {package!r} has no attribute {name!r}")


class OldPathFinder(MetaPathFinder, Loader):
    """Last in `sys.meta_path`, so it is asked only for what no file provides."""

    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
