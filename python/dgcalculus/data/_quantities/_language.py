"""From a formula's text to its terms. Those that are written alike are one, and so are computed once."""

import ast
import difflib
import enum
import keyword
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._base._arguments import listing, show
from ..._base._syntax import FUNCTIONS, MAX_DEPTH, MAX_LENGTH, Parser
from . import _tensors

#: How deep derivatives, `dt` and reductions may be nested in one another.
MOST_LEVELS = 8

DERIVATIVES = (
    "derivative",
    "gradient",
    "divergence",
    "curl",
    "hessian",
    "laplacian",
    "strain",
    "q_criterion",
)
REDUCTIONS = ("integral", "mean", "min", "max")

#: Each function with the number of the user's arguments, and then its operands: an argument by its number, a
#: derivative of the first by its name, the normal or the plane.
_ALGEBRA: dict[str, tuple[Callable[..., Any], int, tuple[int | str, ...]]] = {
    "norm": (_tensors.norm, 1, (0,)),
    "trace": (_tensors.trace, 1, (0,)),
    "det": (_tensors.det, 1, (0,)),
    "cross": (_tensors.cross, 2, (0, 1)),
    "tangential": (_tensors.tangential, 1, (0, "normal")),
    "principal": (_tensors.principal, 1, (0,)),
    "von_mises": (_tensors.von_mises, 1, (0,)),
    "lambda2": (_tensors.lambda2, 1, ("gradient",)),
    "green_strain": (_tensors.green_strain, 1, ("strain", "gradient")),
    "stress": (_tensors.stress, 3, ("strain", 1, 2)),
    "plane_stress": (_tensors.plane_stress, 3, ("strain", 1, 2, "plane")),
    "wall_shear": (_tensors.wall_shear, 2, ("gradient", 1, "normal")),
}
#: What other programs call our functions.
_SYNONYMS = {
    **{"grad": "gradient", "div": "divergence", "rot": "curl", "vorticity": "curl", "mag": "norm"},
    **{"magnitude": "norm", "ddt": "dt", "sum": "integral", "average": "mean", "avg": "mean", "tr": "trace"},
    **{"dot": "@", "transpose": ".T"},
}

_QUOTED = r"`(?:[^`\n]|``)+`"
_ASSIGNMENT = re.compile(rf"\s*({_QUOTED}|[^\W\d]\w*)\s*=(?!=)")
_PYTHONS_OWN = "|".join(set(keyword.kwlist) - {"and", "or", "not", "if", "else", "True", "False"})


class FormulaError(ValueError):
    """It names its place in the formula."""


class Kind(enum.Enum):
    NUMBER = enum.auto()
    NAME = enum.auto()  #: An array, a constant or a name of the language.
    QUOTED = enum.auto()  #: A name in backticks, which is never the language's.
    NORMAL = enum.auto()
    PLANE = enum.auto()  #: The projector on the plane of a mesh or a shell.
    ALGEBRA = enum.auto()
    DERIVATIVE = enum.auto()
    RATE = enum.auto()
    REDUCTION = enum.auto()


class Place(NamedTuple):
    """In the formula's text."""

    line: str
    number: int  #: Of the line, or 0 if it is the only one.
    start: int
    end: int

    @property
    def spelling(self) -> str:
        return self.line[self.start : self.end].strip()

    def error(self, reason: str) -> ValueError:
        line = f"line {self.number}" if self.number else "the formula"
        part = f", {show(self.spelling)}" if self.spelling not in ("", self.line.strip()) else ""
        return FormulaError(
            f"In {line} {show(self.line.strip())}, at column {self.start + 1}{part}: {reason}."
        )


@dataclass(eq=False)
class Term:
    kind: Kind
    word: str
    operands: tuple["Term", ...]
    detail: Any  #: The number, the function of the algebra, or a derivative's axis.
    place: Place  #: Where it first stands.
    depth: int
    levels: int  #: The depth in derivatives, rates and reductions alone.
    uses: int = 0


class Formula(NamedTuple):
    lines: dict[str, Term]  #: A line with no name goes by its text.
    is_bare: bool  #: Whether it is one expression with no name.
    terms: list[Term]  #: Each follows its operands.

    def has_numbers(self) -> bool:
        """Whether it may give any that depend on the data."""
        return any(term.kind == Kind.REDUCTION for term in self.terms)

    def names(self) -> list[Term]:
        return [term for term in self.terms if term.kind in (Kind.NAME, Kind.QUOTED)]


def quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def spelt(name: str) -> str:
    """As a formula must have it."""
    return name if name.isidentifier() else quoted(name)


def near_ones(word: str, known: Collection[str]) -> list[str]:
    folded = {name.casefold(): name for name in known}
    alike = difflib.get_close_matches(word.casefold(), folded, n=4)
    longer = [name for name in folded if name.startswith(word.casefold()) and len(word) > 2]
    return [folded[name] for name in dict.fromkeys([*alike, *longer[:4]])]


def parse(formula: Any) -> Formula:
    """`formula` is a text, or a list of its lines."""
    if isinstance(formula, list | tuple) and all(isinstance(line, str) for line in formula):
        formula = "\n".join(formula)
    if not isinstance(formula, str):
        raise TypeError(f'formula is {show(formula)}, but it must be a text, such as "norm(gradient(T))".')
    if len(formula) > MAX_LENGTH:
        raise ValueError(f"The formula has {len(formula)} characters, but the most is {MAX_LENGTH}.")
    texts = [text for text in _lines_of(formula) if text.strip()]
    if not texts:
        raise ValueError("The formula is empty.")
    lines: dict[str, Term] = {}
    terms: dict[Any, Term] = {}
    for number, text in enumerate(texts, 1):
        parser = _LineParser(text, number * (len(texts) > 1), lines, terms)
        head = _ASSIGNMENT.match(text)
        name = _unquoted(head[1]) if head else " ".join(text.split())
        if name in lines and head:
            raise parser.error(f"an earlier line has the name {name!r} too")
        lines[name] = parser.expression(head.end() if head else 0)
        lines[name].uses += 1
    return Formula(lines, len(texts) == 1 and not head, list(terms.values()))


def _lines_of(formula: str) -> Iterator[str]:
    """A line ends at a semicolon too, but not inside brackets. # starts a comment."""
    line, depth = "", 0
    for token in re.findall(rf"{_QUOTED}|#.*|[\s\S]", formula):
        depth += (token in "([") - (token in ")]")
        if token in "\n;" and depth <= 0:
            yield line
            line, depth = "", 0
        elif not token.startswith("#"):
            line += token
    yield line


def _unquoted(word: str) -> str:
    return word[1:-1].replace("``", "`") if word.startswith("`") else word


class _LineParser(Parser[Term]):
    def __init__(self, text: str, number: int, lines: dict[str, Term], terms: dict[Any, Term]) -> None:
        super().__init__(text)
        self._number, self._lines, self._terms = number, lines, terms

    def expression(self, start: int) -> Term:
        self.rewrite(rf"\A[\s\S]{{{start}}}", "")
        self.rewrite(rf"{_QUOTED}|\b({_PYTHONS_OWN})\b", "_")  # Their spelling is read from the text.
        return self.term(self.tree(), 0)

    def _place(self, node: ast.expr | int | None) -> Place:
        start, end = self.span(node) if isinstance(node, ast.expr) else (node or 0, 0)
        return Place(self.text, self._number, start, end)

    def error(self, reason: str, node: ast.expr | int | None = None) -> ValueError:
        return self._place(node).error(reason)

    def _made(
        self, kind: Kind, word: str, operands: Sequence[Term], node: ast.expr, detail: Any = None
    ) -> Term:
        key = (kind, word, tuple(operands), detail if kind == Kind.DERIVATIVE else None)
        if key not in self._terms:
            is_level = kind in (Kind.DERIVATIVE, Kind.RATE, Kind.REDUCTION)
            depth = 1 + max((own.depth for own in operands), default=-1)
            levels = is_level + max((own.levels for own in operands), default=0)
            if depth > MAX_DEPTH:
                raise self.error(
                    f"with earlier lines, operations are nested more than {MAX_DEPTH} deep", node
                )
            if levels > MOST_LEVELS:
                raise self.error(f"derivatives and reductions are nested more than {MOST_LEVELS} deep", node)
            self._terms[key] = Term(kind, word, tuple(operands), detail, self._place(node), depth, levels)
            for operand in operands:
                operand.uses += 1
        return self._terms[key]

    def number(self, value: np.number[Any], node: ast.expr) -> Term:
        return self._made(Kind.NUMBER, repr(value), (), node, value)

    def variable(self, word: str, node: ast.expr) -> Term:
        if "`" in word and not re.fullmatch(_QUOTED, word):
            raise self.error("a name in backticks must stand by itself", node)
        if _unquoted(word) in self._lines:
            return self._lines[_unquoted(word)]
        return self._made(Kind.QUOTED if "`" in word else Kind.NAME, _unquoted(word), (), node)

    def operation(
        self, word: str, function: Callable[..., Any], operands: list[Term], node: ast.expr
    ) -> Term:
        return self._made(Kind.ALGEBRA, word, operands, node, _tensors.by_entries(word, function))

    def other(self, node: ast.expr, depth: int) -> Term:
        function: Callable[..., Any]
        match node:
            case ast.BinOp(op=ast.MatMult(), left=left, right=right):
                word, function, operands = "@", _tensors.product, [left, right]
            case ast.Attribute(value=operand, attr="T"):
                word, function, operands = ".T", _tensors.transposed, [operand]
            case ast.Attribute(attr="x" | "y" | "z" as letter):
                raise self.error(f"a component goes by its number, as in [{'xyz'.index(letter)}]", node)
            case ast.Subscript(value=operand, slice=index):
                numbers = tuple(map(self._index, index.elts if isinstance(index, ast.Tuple) else [index]))
                word, function, operands = str(numbers), _tensors.entry(numbers), [operand]
            case ast.Tuple(elts=[_, *_] as operands) | ast.List(elts=[_, *_] as operands):
                word, function = "vector", _tensors.vector
            case _:
                return super().other(node, depth)
        return self._made(Kind.ALGEBRA, word, [self.term(own, depth + 1) for own in operands], node, function)

    def _index(self, node: ast.expr) -> int:
        if not re.fullmatch(r"-?[0-9]{1,9}", self.spelling(node)):
            raise self.error("an index must be a whole number, as in u[0] or s[0, 1]", node)
        return int(self.spelling(node))

    def check_function(self, word: str, node: ast.expr) -> None:
        ours = [*DERIVATIVES, "dt", *REDUCTIONS, "vector", *_ALGEBRA]
        if word in ours or word in FUNCTIONS:
            return
        near = [_SYNONYMS[word]] if word in _SYNONYMS else near_ones(word, [*ours, *FUNCTIONS])
        hint = f"Near it: {listing(near)}" if near else f"There are {', '.join(ours)}, and sin and its like"
        raise self.error(f"the function {word!r} is unknown. {hint}", node)

    def call(self, word: str, operands: list[Term], node: ast.expr) -> Term:
        if word == "derivative" and len(operands) == 2:
            return self._made(Kind.DERIVATIVE, word, operands[:1], node, self._axis(operands[1], node))
        if word in (*DERIVATIVES, *REDUCTIONS, "dt") and not (word in FUNCTIONS and len(operands) == 2):
            self.check_count(word, 1, len(operands), node)
            kind = Kind.RATE if word == "dt" else Kind.REDUCTION if word in REDUCTIONS else Kind.DERIVATIVE
            return self._made(kind, word, operands, node, 0)
        if word == "vector":
            self.check_count(word, len(operands) or 3, len(operands), node)
            return self._made(Kind.ALGEBRA, word, operands, node, _tensors.vector)
        if word in _ALGEBRA:
            function, count, needed = _ALGEBRA[word]
            self.check_count(word, count, len(operands), node)
            parts = [self._operand(own, operands, node) for own in needed]
            return self._made(Kind.ALGEBRA, word, parts, node, function)
        return super().call(word, operands, node)

    def _axis(self, term: Term, node: ast.expr) -> int:
        if term.kind == Kind.NUMBER and term.detail in (0, 1, 2):
            return int(term.detail.real)
        raise self.error("the axis of a derivative must be 0, 1 or 2", node)

    def _operand(self, needed: int | str, arguments: list[Term], node: ast.expr) -> Term:
        if isinstance(needed, int):
            return arguments[needed]
        if needed == "normal":
            return self._made(Kind.NORMAL, "n", (), node)
        if needed == "plane":
            return self._made(Kind.PLANE, needed, arguments[:1], node)
        return self._made(Kind.DERIVATIVE, needed, arguments[:1], node, 0)
