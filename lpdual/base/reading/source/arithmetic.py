"""The integer expressions that sizes and conditions are written in."""

import ast
import operator
import re
import warnings
from collections.abc import Callable
from contextlib import suppress

import simpleeval

from lpdual.base.options import given

_LONGEST, _LARGEST = 200, 1 << 62
_IN_PYTHON = {r"&&": " and ", r"\|\|": " or ", r"!(?!=)": " not ", r"`|(?<=\d)[uUlL]+\b": ""}
_PLAIN = re.compile(r"(?!.*\*\*)[-+*/\w .()<>=!&|`]+")
_OPERATORS = simpleeval.DEFAULT_OPERATORS | {ast.Div: operator.floordiv}


def evaluate(expression: str, value_of: Callable[[str], int | None]) -> int | None:
    """None unless it is plain arithmetic on whole numbers, and on names that have a value."""
    expression = " ".join(expression.split())
    if len(expression) > _LONGEST or not _PLAIN.fullmatch(expression):
        return None
    for spelling, python in _IN_PYTHON.items():
        expression = re.sub(spelling, python, expression)
    names = {name: value_of(name) for name in re.findall(r"[A-Za-z_]\w*", expression)}
    evaluator = simpleeval.SimpleEval(_OPERATORS, functions={}, names=given(names))
    with suppress(Exception), warnings.catch_warnings(action="ignore"):  # any text may come here
        if (value := evaluator.eval(expression)) == int(value) and abs(value) <= _LARGEST:
            return int(value)
    return None
