"""Faults that only the vector model has."""

import pytest
from layouts import failures, verification_of

from lpdual.design.frames import Correction
from lpdual.design.kinds import LEAN
from lpdual.golden_model.fixed import lane_tables, rule_table, vectorized
from lpdual.golden_model.fixed.fixed_rules import LeanMinSum
from lpdual.golden_model.fixed.vector_rules import VectorLeanMinSum
from lpdual.sim.verify import vector_model

pytestmark = pytest.mark.thorough


class WithoutBoxPlus(VectorLeanMinSum):
    def answers(self, a, b, rest, odd, dither):
        return ((b ^ odd ^ -1) - (odd ^ -1)), ((a ^ odd ^ -1) - (odd ^ -1))


def causes(name):
    found = failures(verification_of(name, frames=30))
    assert set(found) == {"vector_model"}
    return found["vector_model"]


def test_a_wrong_rule(monkeypatch):
    monkeypatch.setitem(rule_table._RULES, (LEAN, Correction.SOFT), (LeanMinSum, WithoutBoxPlus))
    assert "across the frames" in causes("one code, lean")[0]


def test_a_fault_in_the_tables_of_one_layout(monkeypatch):
    monkeypatch.setattr(vectorized, "_LEAST_SAVING", 0)
    name, gap = "alternating staircase, lean", lane_tables.LaneTables.gap.func
    assert verification_of(name, frames=30).passed
    unknown = property(lambda tables: gap(tables)._replace(group=-1))
    monkeypatch.setattr(lane_tables.LaneTables, "gap", unknown)
    assert all("along the lanes" in cause for cause in causes(name))


def test_a_search_that_does_nothing(monkeypatch):
    monkeypatch.setattr(vector_model, "search_frames", lambda *_: None)
    assert causes("one code, search")
