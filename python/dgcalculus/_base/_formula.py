"""Formulas in the coordinates, such as ``"sin(2*x)*y"``."""

import ast
import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._arguments import Array, show
from ._syntax import CONSTANTS, FUNCTIONS, MAX_LENGTH, Parser

_Term = Callable[[Sequence[Array]], Any]


@functools.lru_cache(maxsize=64)  # A residual names its boundary values at each call.
def parse(text: str, name: str, dim: int) -> Callable[..., Any]:
    """The function of `dim` coordinate arrays that `text` names or spells out."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"{name} is a formula of {len(text)} characters, but the most is {MAX_LENGTH}.")
    parser = _Parser(text, name, "xyz"[:dim])
    word = text.strip().removeprefix("np.").removeprefix("numpy.")
    ufunc = vars(np).get(word)
    if word in FUNCTIONS or (isinstance(ufunc, np.ufunc) and ufunc.nout == 1):
        function, count = FUNCTIONS.get(word) or (vars(np)[word], vars(np)[word].nin)
        if count != dim:
            raise parser.error(
                f"that takes {count} of the mesh's {dim} coordinates. Write a formula, such as 'sin(x)*y'"
            )
        return function
    term = parser.components(parser.tree(), 0)

    def formula(*coordinates: Array) -> Any:
        with np.errstate(all="ignore"):  # where() computes both branches. A bad result is reported later.
            try:
                return term(coordinates)
            except TypeError:
                raise parser.error(
                    "it gives a complex number to an operation that needs a real one"
                ) from None

    return formula


def _spread(value: Any, x: Array) -> Any:
    """A constant component gets a value for each point, so that components are never taken for points."""
    return value if isinstance(value, tuple) else np.broadcast_to(value, np.shape(x))


class _Parser(Parser[_Term]):
    def __init__(self, text: str, name: str, axes: str) -> None:
        super().__init__(text)
        self.name, self.axes = name, axes

    def error(self, reason: str, node: ast.expr | int | None = None) -> ValueError:
        return ValueError(f"{self.name} is {show(self.text)}, but {reason}.")

    def components(self, node: ast.expr, depth: int) -> _Term:
        if isinstance(node, ast.Tuple | ast.List) and node.elts:
            items = [self.components(item, depth + 1) for item in node.elts]
            return lambda x: tuple(_spread(item(x), x[0]) for item in items)
        return self.term(node, depth)

    def number(self, value: np.number[Any], node: ast.expr) -> _Term:
        return lambda x: value

    def variable(self, word: str, node: ast.expr) -> _Term:
        if word in CONSTANTS:
            return self.number(np.float64(CONSTANTS[word]), node)
        if word not in tuple(self.axes):
            known = ", ".join([*self.axes, *CONSTANTS])
            raise self.error(f"{word!r} is unknown. On a {len(self.axes)}D mesh the names are {known}")
        index = self.axes.index(word)
        return lambda x: x[index]

    def operation(
        self, word: str, function: Callable[..., Any], operands: list[_Term], node: ast.expr
    ) -> _Term:
        return lambda x: function(*[operand(x) for operand in operands])
