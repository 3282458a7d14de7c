"""The integer expressions that sizes and conditions are written in."""

import ast
import operator
import re
import warnings
from collections.abc import Callable
from typing import Any

_LONGEST, _LARGEST = 200, 1 << 62
_OPERATORS: dict[type, Callable[..., Any]] = {
    **{ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul},
    **{ast.Div: operator.floordiv, ast.FloorDiv: operator.floordiv},
    **{ast.USub: operator.neg, ast.UAdd: operator.pos, ast.Not: operator.not_},
    **{ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.Lt: operator.lt, ast.LtE: operator.le},
    **{ast.Gt: operator.gt, ast.GtE: operator.ge, ast.And: all, ast.Or: any},
}
_IN_PYTHON = {r"&&": " and ", r"\|\|": " or ", r"!(?!=)": " not ", r"`|(?<=\d)[uUlL]+\b": ""}


def evaluate(expression: str, value_of: Callable[[str], int | None]) -> int | None:
    """None unless it is plain arithmetic on whole numbers, and on names that have a value."""

    def value(node: ast.AST) -> Any:
        match node:
            case ast.Constant(int() | float() as number) if number == int(number):
                result = int(number)
            case ast.Name(name) if (known := value_of(name)) is not None:
                result = known
            case ast.UnaryOp(op, operand):
                result = _OPERATORS[type(op)](value(operand))
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                result = _OPERATORS[type(op)](value(left), value(right))
            case ast.BoolOp(op, operands):
                result = _OPERATORS[type(op)]([value(each) for each in operands])
            case _:
                raise ValueError
        if abs(result) > _LARGEST:
            raise ValueError
        return result

    if len(expression) > _LONGEST or not re.fullmatch(r"[-+*/\w\s.()<>=!&|`]+", expression):
        return None
    for spelling, python in _IN_PYTHON.items():
        expression = re.sub(spelling, python, expression)
    try:
        with warnings.catch_warnings(action="ignore"):
            return int(value(ast.parse(expression.strip(), mode="eval").body))
    except (SyntaxError, ValueError, KeyError, ArithmeticError, RecursionError, MemoryError):
        return None
