"""The syntax that all formulas share. They are checked against lists of allowed names, and never executed."""

import abc
import ast
import functools
import re
import warnings
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from ._arguments import plural, show

T = TypeVar("T")

MAX_LENGTH = 10_000
MAX_DEPTH = 200

_UFUNCS = (
    "abs absolute arccos arccosh arcsin arcsinh arctan arctan2 arctanh cbrt ceil conj cos cosh exp exp2 "
    "expm1 floor heaviside hypot log log10 log1p log2 maximum minimum mod power sign sin sinh sqrt square "
    "tan tanh"
)
_ALIASES = {
    "acos": "arccos",
    "asin": "arcsin",
    "atan": "arctan",
    "atan2": "arctan2",
    "ln": "log",
    "max": "maximum",
    "min": "minimum",
}

# Each function, with the number of its arguments.
FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    **{name: (getattr(np, name), getattr(np, name).nin) for name in _UFUNCS.split()},
    **{alias: (getattr(np, name), getattr(np, name).nin) for alias, name in _ALIASES.items()},
    **{name: (getattr(np, name), 1) for name in ("imag", "real", "sinc")},
    "where": (np.where, 3),
}
CONSTANTS = {"pi": np.pi, "e": np.e}
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: lambda base, exponent: base**exponent,  # Unlike np.power, this has fast squares and roots.
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_TESTS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.And: np.logical_and,
    ast.BitAnd: np.logical_and,
    ast.Or: np.logical_or,
    ast.BitOr: np.logical_or,
    ast.Not: np.logical_not,
    ast.Invert: np.logical_not,
}


class Parser(abc.ABC, Generic[T]):
    """A subclass says what the names mean, and builds its own kind of term."""

    def __init__(self, text: str) -> None:
        self.text = self._source = text
        self._origins = list(range(len(text) + 1))  # For each place in the source, that in the text.

    @abc.abstractmethod
    def error(self, reason: str, node: ast.expr | int | None = None) -> ValueError:
        """`node` may be a place in the text."""

    @abc.abstractmethod
    def number(self, value: np.number[Any], node: ast.expr) -> T: ...

    @abc.abstractmethod
    def variable(self, word: str, node: ast.expr) -> T: ...

    @abc.abstractmethod
    def operation(self, word: str, function: Callable[..., Any], operands: list[T], node: ast.expr) -> T:
        """One that works entry by entry. Operations with the same `word` are the same."""

    def rewrite(self, pattern: str, replacement: str) -> None:
        """Before Python's parser sees the text."""
        parts, origins, done = [], [], 0
        for found in re.finditer(pattern, self._source):
            parts += [self._source[done : found.start()], replacement]
            origins += self._origins[done : found.start()] + [self._origins[found.start()]] * len(replacement)
            done = found.end()
        self._source, self._origins = "".join(parts) + self._source[done:], origins + self._origins[done:]

    def tree(self) -> ast.expr:
        self.rewrite(r"\^", "**")
        tree = self._parsed()
        if any(map(_takes_half_a_comparison, ast.walk(tree))):
            # Python binds & and | more tightly than <, but here they can only be meant to join comparisons.
            self.rewrite("&", " and ")
            self.rewrite(r"\|", " or ")
            tree = self._parsed()
        return tree

    def _parsed(self) -> ast.expr:
        self.rewrite(r"\s+", " ")
        self.rewrite("^ ", "")
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(self._source, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            offset = min((getattr(error, "offset", None) or len(self._origins)) - 1, len(self._source))
            reason = getattr(error, "msg", "it is nested too deeply")
            raise self.error(f"it is not a formula: {reason}", self._origins[offset]) from None

    def span(self, node: ast.expr) -> tuple[int, int]:
        """Where it stands in the text. Python counts bytes."""
        start, end = node.col_offset, node.end_col_offset or 0
        if not self._source.isascii():
            start, end = (len(self._source.encode()[:own].decode()) for own in (start, end))
        return self._origins[start], self._origins[end]

    def spelling(self, node: ast.expr) -> str:
        return self.text[slice(*self.span(node))].strip()

    def term(self, node: ast.expr, depth: int) -> T:
        if depth > MAX_DEPTH:
            raise self.error(f"its operations are nested more than {MAX_DEPTH} deep", node)
        match node:
            case ast.Constant(value=int() | float() | complex() as number):
                is_complex = isinstance(number, complex)
                return self.number(np.complex128(number) if is_complex else np.float64(str(number + 0)), node)
            case ast.Name() | ast.Attribute(value=ast.Name(id="np" | "numpy" | "math")):
                return self.variable(self.word(node), node)
            case ast.UnaryOp(op=op, operand=operand):
                word, function, operands = type(op).__name__, self._operator(op, node), [operand]
            case ast.BinOp(op=op, left=left, right=right) if not isinstance(op, ast.MatMult):
                word, function, operands = type(op).__name__, self._operator(op, node), [left, right]
            case ast.BoolOp(op=op, values=operands):
                word, function = type(op).__name__, _folded(self._operator(op, node))
            case ast.Compare(left=ast.UnaryOp(op=ast.Invert(), operand=operand)) if not _is_condition(
                operand
            ):
                raise self.error(
                    "~ negates only what follows it at once. Use brackets, as in ~(x > 0.5)", node
                )
            case ast.Compare(left=left, ops=ops, comparators=others):
                word = " ".join(type(op).__name__ for op in ops)
                function, operands = _chained([self._operator(op, node) for op in ops]), [left, *others]
            case ast.IfExp(test=test, body=body, orelse=orelse):
                word, function, operands = "where", np.where, [test, body, orelse]
            case ast.Call(func=callee, args=operands, keywords=[]):
                self.check_function(word := self.word(callee), node)
                return self.call(word, [self.term(own, depth + 1) for own in operands], node)
            case _:
                return self.other(node, depth)
        return self.operation(word, function, [self.term(operand, depth + 1) for operand in operands], node)

    def other(self, node: ast.expr, depth: int) -> T:
        """For the syntax that only some formulas have."""
        if isinstance(node, ast.BinOp):
            self._operator(node.op, node)
        raise self._refusal(node)

    def check_function(self, word: str, node: ast.expr) -> None:
        if word not in FUNCTIONS:
            raise self.error(f"{word!r} is unknown. The functions are {', '.join(sorted(FUNCTIONS))}", node)

    def call(self, word: str, operands: list[T], node: ast.expr) -> T:
        function, needed = FUNCTIONS[word]
        self.check_count(word, needed, len(operands), node)
        return self.operation(word, function, operands, node)

    def check_count(self, word: str, needed: int, count: int, node: ast.expr) -> None:
        if count != needed:
            raise self.error(f"{word} takes {plural(needed, 'argument')}, not {count}", node)

    def word(self, node: ast.expr) -> str:
        match node:
            case ast.Name():
                return self.spelling(node)  # Python would take a micro sign for a mu.
            case ast.Attribute(value=ast.Name(id="np" | "numpy" | "math"), attr=word):
                return word
        raise self._refusal(node)

    def _refusal(self, node: ast.expr) -> ValueError:
        return self.error(f"a formula cannot hold {show(self.spelling(node))}", node)

    def _operator(self, op: ast.AST, node: ast.expr) -> Callable[..., Any]:
        if type(op) in _TESTS:
            return _as_test(_TESTS[type(op)])
        if type(op) not in _OPERATORS:
            raise self.error(f"a formula cannot hold the operator {type(op).__name__}", node)
        return _OPERATORS[type(op)]


def _takes_half_a_comparison(node: ast.AST) -> bool:
    """As in ``x > 0.2 & x < 0.8``, which Python reads as ``x > (0.2 & x) < 0.8``."""
    sides = [node.left, *node.comparators] if isinstance(node, ast.Compare) else []
    return any(_is_junction(side) and not _is_condition(side) for side in sides)


def _is_junction(node: ast.AST) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitAnd | ast.BitOr)


def _is_condition(node: ast.expr) -> bool:
    """Whether it is made of whole comparisons."""
    waiting = [node]
    while waiting:
        match part := waiting.pop():
            case ast.BinOp(left=left, right=right) if _is_junction(part):
                waiting += [left, right]
            case ast.Compare() | ast.BoolOp() | ast.UnaryOp(op=ast.Not() | ast.Invert()):
                pass
            case _:
                return False
    return True


def _as_test(test: Callable[..., Any]) -> Callable[..., Any]:
    """True and false as 1 and 0, so that they can be added and negated."""
    return lambda *values: test(*values).astype(float)


def _folded(join: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: functools.reduce(join, values)


def _chained(tests: list[Callable[..., Any]]) -> Callable[..., Any]:
    """``a < b < c``."""
    return lambda *values: functools.reduce(
        np.multiply, (test(a, b) for test, a, b in zip(tests, values, values[1:], strict=False))
    )
