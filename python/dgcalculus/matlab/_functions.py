"""Functions as the manual allows them: by name, and with two values on an edge."""

import functools
import sys
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

import numpy as np

from .._base._arguments import Array, as_numbers
from .._base._functions import Function, as_callable
from .._mesh import Mesh, domain_of
from ._edges import neighbours


def named(name: str) -> Any:
    """The caller's function of that name, else NumPy's, else one further up the stack, else a formula."""
    scopes = [{**frame.f_globals, **frame.f_locals} for frame in _callers()]
    found = [scope[name] for scope in scopes if callable(scope.get(name))]
    if found and (callable(scopes[0].get(name)) or not hasattr(np, name)):
        return found[0]
    if isinstance(getattr(np, name, None), np.ufunc):
        return getattr(np, name)
    if name.isidentifier() and not hasattr(np, name) and name not in ("x", "y", "ln"):
        raise ValueError(
            f"v is {name!r}, but neither the calling code nor NumPy has a function of that name."
        )
    return name


def single_valued(v: Any, mesh: Mesh) -> Callable[..., Array]:
    """A function is sampled just inside each cell. Where it gives two values, this takes that cell's."""
    function = as_callable(v, "v", mesh.dim)
    pairs = Function(
        lambda *x: _as_pair(function(*x), np.size(x[0]), np.ndim(x[0])), "v", domain_of(mesh).probe
    )
    across = functools.cache(lambda: neighbours(mesh))

    def choose(*x: Array) -> Array:
        points = np.array(x).reshape(mesh.dim, -1)
        first, second = pairs(points)
        values, split = np.array(first), np.flatnonzero(first != second)
        if split.size:
            later = (
                _right_of_node(mesh, points[0, split])
                if mesh.dim == 1
                else _in_higher_cell(mesh, points[:, split], across())
            )
            values[split[later]] = second[split[later]]
        return values.reshape(np.shape(x[0]))

    return choose


def _callers() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        if not frame.f_globals.get("__name__", "").startswith("dgcalculus.matlab."):
            yield frame
        frame = frame.f_back


def _as_pair(result: Any, n: int, ndim: int) -> tuple[Any, Any]:
    values = as_numbers(result, "The result of v")
    if values.size in (1, n):
        values = values.reshape((n,) * ndim if values.size == n else ())
        return values, values
    if values.size == 2 * n:
        first, second = values.reshape(n, 2).T if values.shape[-1] == 2 else values.reshape(2, n)
        return first.reshape((n,) * ndim), second.reshape((n,) * ndim)
    if ndim:  # Function knows this message, and goes on with one point at a time.
        raise ValueError("v gives no value for each entry of a numpy.ndarray.")
    raise ValueError(
        f"v gave an array of shape {values.shape} for one point, but it must give one value or two."
    )


def _right_of_node(mesh: Mesh, x: Array) -> Array:
    ends = mesh.points[mesh.cells["line"][mesh.locate(x)], 0]
    return np.asarray(x < ends.mean(axis=1))


def _in_higher_cell(mesh: Mesh, points: Array, across: Array) -> Array:
    """Whether each point's triangle has a higher number than the one across its nearest edge."""
    cells = mesh.locate(*points)
    corners = (mesh.points[mesh.cells["triangle"][cells]] - points.T[:, None]) @ [1, 1j]
    areas = np.abs((corners.conj() * np.roll(corners, -1, axis=1)).imag)
    other = across[cells, areas.argmin(axis=1)]
    return np.asarray((other >= 0) & (other < cells))
