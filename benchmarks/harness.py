"""What all benchmarks share: their command line, and the file that keeps their figures."""

import argparse
import datetime
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import llvmlite.binding

import lpdual
from lpdual.base.writing.outputs import write_atomically
from lpdual.base.writing.own_files import text_digest
from lpdual.resolution import decoding_of
from lpdual.sim.campaign.model_identity import decoder_identity

RESULTS = Path(__file__).with_name("results.json")

Case = TypeVar("Case")
Figures = dict[str, Any]


def is_within_limits(figures: Figures) -> bool:
    """Under "most", the figures may have a limit for some of themselves."""
    return all(figures[name] <= most for name, most in figures.get("most", {}).items())


@dataclass(frozen=True, kw_only=True)
class Benchmark(Generic[Case]):
    name: str
    cases: Mapping[str, Case]
    measure: Callable[[Case], Figures]
    fingerprint: Callable[[Case], str] | None = None
    """Changes with the Verilog or the arithmetic that is measured. Times have none."""
    meets_target: Callable[[Figures], bool] = is_within_limits

    def __getitem__(self, case: str) -> Figures:
        """As they were last measured."""
        return read_results()[f"{self.name}: {case}"]

    def is_stale(self, case: str) -> bool:
        try:
            return self[case].get("fingerprint") != self._fingerprint(case)
        except KeyError:
            return True

    def main(self, description: str | None, summary: Callable[[], str] | None = None) -> None:
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument(
            "--case", action="append", choices=self.cases, metavar="NAME", help="default: all"
        )
        parser.add_argument("--stale", action="store_true", help="only what has changed")
        arguments, missed = parser.parse_args(), []
        for case in arguments.case or self.cases:
            if arguments.stale and not self.is_stale(case):
                continue
            figures = _rounded(self.measure(self.cases[case]))
            print(f"{case}: {json.dumps(figures)}", flush=True)
            self._record(case, figures)
            if not self.meets_target(figures):
                missed.append(case)
        if summary:
            print(summary())
        if missed:
            raise SystemExit(f"Missed the target: {'; '.join(missed)}")

    def _fingerprint(self, case: str) -> str | None:
        return self.fingerprint and self.fingerprint(self.cases[case])

    def _record(self, case: str, figures: Figures) -> None:
        stamp = {"date": str(datetime.date.today()), "fingerprint": self._fingerprint(case)}
        results = read_results() | {f"{self.name}: {case}": figures | stamp}
        # One line for each case, so that a diff shows what was measured again.
        lines = (f"{json.dumps(key)}: {json.dumps(results[key])}" for key in sorted(results))
        write_atomically(RESULTS, "{\n" + ",\n".join(lines) + "\n}\n")


def read_results() -> dict[str, Figures]:
    return json.loads(RESULTS.read_text())


def arithmetic_of(code: str | lpdual.Code, *decoders: lpdual.DecoderOptions) -> str:
    """The fingerprint of error rates."""
    loaded = lpdual.load_code(code)
    names = {decoder_identity(decoding_of(loaded, each), loaded) for each in decoders}
    return " ".join(sorted(names))


def verilog_fingerprint(verilog: str) -> str:
    """Comments do not count. Names do, as they sway the placer."""
    return text_digest(re.sub(r"//.*", "", verilog))[:12]


def processor() -> str:
    """For figures that are times."""
    return llvmlite.binding.get_host_cpu_name()


def _rounded(figures: Figures) -> Figures:
    return json.loads(json.dumps(figures), parse_float=lambda text: float(f"{float(text):.6g}"))
