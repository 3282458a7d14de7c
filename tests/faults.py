"""Faults to plant in the RTL. Each takes pytest's monkeypatch."""

from amaranth import Const

from lpdual.hdl import controller
from lpdual.hdl.frame_slot import FrameSlot


def wrong_shift(monkeypatch):
    right_table = controller.step_table

    def table(schedule):
        rows = right_table(schedule)
        rows[7]["shift"] = (rows[7]["shift"] + 1) % schedule.lanes
        return rows

    monkeypatch.setattr(controller, "step_table", table)


def stuck_dither(monkeypatch):
    monkeypatch.setattr(FrameSlot, "dither", lambda *_: Const(1))


def early_certificate(monkeypatch):
    monkeypatch.setattr(FrameSlot, "layers_to_certify", lambda slot: slot._layers - 1)
