"""What a field carries while `jacobian` runs: the linear map from the unknowns to each of its components."""

import linecache
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np

from .. import _core
from .._base._arguments import Array
from ._links import Links

_Term = tuple[float, _core.BlockMatrix | None, _core.BlockMatrix]
_MOST_TERMS = 64
#: The matrices of the derivatives that a residual has used, as `Links.derivative_blocks` gives them.
Derivatives: TypeAlias = dict[Hashable, tuple[_core.BlockMatrix, _core.BlockMatrix | None]]


class Map:
    """A sum of products of matrices. It is worked out only when another product needs it."""

    def __init__(self, terms: Sequence[_Term] = ()) -> None:
        self.terms = list(terms)

    def matrix(self) -> _core.BlockMatrix | None:
        """None is zero."""
        if len(self.terms) > 1 or (self.terms and self.terms[0][:2] != (1, None)):
            self.terms = [(1.0, None, _core.sum_of_products(self.terms))]
        return self.terms[0][2] if self.terms else None

    def after(self, left: _core.BlockMatrix | None) -> "Map":
        right = self.matrix()
        return Map([] if left is None or right is None else [(1.0, left, right)])

    def of_ghosts(self, links: Links) -> "Map":
        """That of the cells across the partition interface. All ranks must ask."""
        rows = links.ghost_rows(self.matrix())
        return Map([] if rows is None else [(1.0, None, rows)])

    def __add__(self, other: "Map") -> "Map":
        total = Map(self.terms + other.terms)
        if len(total.terms) > _MOST_TERMS:
            total.matrix()
        return total

    def __mul__(self, factor: float) -> "Map":
        return Map([(factor * scale, left, right) for scale, left, right in self.terms])


class Trace:
    """One evaluation of a residual. `derivatives` keeps their matrices, perhaps from an earlier one."""

    def __init__(self, derivatives: Derivatives) -> None:
        self.derivatives = derivatives
        self.is_open = True
        #: It is kept, since the residual may catch it.
        self.fault: Exception | None = None

    def refuse(self, reason: str | None = None) -> NoReturn:
        storage, place = _caller()
        reason = reason or (
            f"{storage} needs the numbers of a field that depends on the unknown, and those carry no "
            "derivative. Use the operators, field arithmetic, apply, diffusion, lift and flux_divergence."
        )
        self.fault = self.fault or TypeError(f"The Jacobian cannot follow {place}\n{reason}")
        raise self.fault

    def require_real(self, parts: int) -> None:
        if parts > 1:
            self.refuse("A value is complex. Write its real and imaginary parts as two components.")


class Tangent(NamedTuple):
    trace: Trace
    maps: Array  #: A `Map` for each component, in the field's shape.


def tangent_of(trace: Trace, maps: Any, shape: tuple[int, ...] | None = None) -> Tangent:
    array = np.asarray(maps, dtype=object)
    return Tangent(trace, array if shape is None else array.reshape(shape))


def common_trace(tangents: Iterable[Tangent | None]) -> Trace | None:
    traces = [tangent.trace for tangent in tangents if tangent is not None]
    for trace in traces:
        if trace is not traces[0]:
            traces[0].refuse("It joins the unknowns of two Jacobians, one inside the other.")
    return traces[0] if traces else None


def maps_of(tangent: Tangent | None, shape: tuple[int, ...]) -> Array:
    return np.full(shape, Map(), dtype=object) if tangent is None else tangent.maps


def chain(matrices: Mapping[tuple[int, int], _core.BlockMatrix], inputs: Sequence[Map], count: int) -> Array:
    """The maps of `count` results, from the matrices by result and input."""
    maps = maps_of(None, (count,))
    for (result, source), matrix in matrices.items():
        maps[result] += inputs[source].after(matrix)
    return maps


def _caller() -> tuple[str, str]:
    """The outermost function of this package on the way up, and the user's line that called it."""
    package, passed = str(Path(__file__).parents[1]), ("numpy", "copy", "copyreg", "contextlib")
    frame: FrameType | None = sys._getframe()
    storage = "It"
    while frame is not None:
        code = frame.f_code
        if code.co_filename.startswith(package):
            storage = storage if "<locals>" in code.co_qualname else code.co_qualname
        elif frame.f_globals.get("__name__", "").partition(".")[0] not in passed:
            text = linecache.getline(code.co_filename, frame.f_lineno).strip()
            return storage, f"{code.co_name}, line {frame.f_lineno} of {code.co_filename}: {text}"
        frame = frame.f_back
    return storage, "the residual."
