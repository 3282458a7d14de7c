"""Whole jobs, which the command and the public names call."""

from functools import partial

from lpdual.base.moved import old_attribute

__getattr__ = partial(old_attribute, __name__)
