"""The value of a small arithmetic expression, such as 12/sqrt(3). Nothing is executed."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS = {name: getattr(math, name) for name in ("sqrt", "sin", "cos", "tan", "acos", "asin")}
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf}


def evaluate(text: str, known: Mapping[str, Any]) -> float:
    """``known`` holds numbers, and matrices to look up by (row, column). Raises ValueError."""

    def value(node: ast.expr) -> float:
        match node:
            case ast.Constant(int() | float() as number):
                return float(number)
            case ast.Name(name) | ast.Attribute(ast.Name(), name):
                return float(known[name] if name in known else _CONSTANTS[name])
            case ast.UnaryOp(op, operand):
                return _OPERATORS[type(op)](value(operand))
            case ast.BinOp(left, op, right):
                return _OPERATORS[type(op)](value(left), value(right))
            case ast.Call(ast.Name(name), [argument]):
                return _FUNCTIONS[name](value(argument))
            case ast.Call(ast.Name(name) | ast.Attribute(ast.Name(), name), [row, column]):
                if min(cell := (int(value(row)) - 1, int(value(column)) - 1)) >= 0:
                    return float(known[name][cell])
        raise ValueError(text)

    if len(text) > 200 or not text.isascii() or "'" in text or '"' in text:
        raise ValueError(text)
    try:
        return value(ast.parse(text.strip().replace("^", "**"), mode="eval").body)
    except (SyntaxError, LookupError, TypeError, ArithmeticError):
        raise ValueError(text) from None
