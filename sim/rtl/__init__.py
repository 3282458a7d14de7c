"""Driving the Verilog in a simulator."""

from functools import partial

from lpdual.base.moved import old_attribute

__getattr__ = partial(old_attribute, __name__)
