"""From what people give as a coefficient or as data to what the core samples."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np

from .. import _core
from .._base._arguments import Array, finite_numbers, is_number, listing, position
from .._base._functions import Function
from .._calculus import Field, Space, core_of, is_constant, parts_of, piece_of_cells, stack_fields
from .._mesh import Mesh, domain_of

#: A "tensor" is a scalar, a diagonal or a matrix. It and a "weight" are not negative. A "gradient" is a
#: vector that, like a "scalar" and a "tensor", may be complex. A complex tensor may have any sign.
CoefficientKind: TypeAlias = Literal["scalar", "weight", "vector", "gradient", "tensor"]
PointFunction: TypeAlias = Callable[[Array], Array]
Piece: TypeAlias = Array | Field | Function

ZERO = _core.Coefficient(1, np.empty(0, np.int32))


class Coefficient:
    """A coefficient on a mesh. Functions are tried out at `probe` (dim, n), or else inside cells."""

    def __init__(
        self, value: Any, name: str, mesh: Mesh, kind: CoefficientKind = "scalar", probe: Array | None = None
    ) -> None:
        self._name, self._mesh, self._kind = name, mesh, kind
        self._piece_of_cell = np.empty(0, np.int32)
        if isinstance(value, Mapping):
            self._pieces = self._by_region(value)
        else:
            self._pieces = [self._piece(value, name, domain_of(mesh).probe if probe is None else probe)]
        self.components = max(math.prod(piece.shape) for piece in self._pieces)
        if kind in ("vector", "gradient") or self.components > 1:
            self.components = mesh.dim ** (2 if kind == "tensor" else 1)
        self.is_complex = any(_is_complex(piece) for piece in self._pieces)
        if self.is_complex and kind not in ("scalar", "gradient", "tensor"):
            raise TypeError(f"{name} is complex, but it must be real.")
        constants = [piece for piece in self._pieces if isinstance(piece, np.ndarray)]
        is_uniform = len(constants) == len(self._pieces)
        self.is_zero = is_uniform and not any(piece.any() for piece in constants)
        self.may_be_negative = not is_uniform or any((piece.real < 0).any() for piece in constants)

    def core(self, part: PointFunction = np.real) -> _core.Coefficient:
        """A real function of the values, which may have fewer components."""
        if self.is_zero or (part is np.imag and not self.is_complex):
            return ZERO
        core = _core.Coefficient(len(part(np.zeros((self.components, 1)))), self._piece_of_cell)
        for piece in self._pieces:
            if isinstance(piece, Field):
                rows = piece.coefficients.reshape(-1, piece.space.size)
                core.add_field(core_of(piece.space), part(self._widen(rows)))
            elif isinstance(piece, Function):
                core.add_function(self._callback(piece, part))
            else:
                core.add_constant(part(self._widen(piece.reshape(-1, 1)))[:, 0])
        return core

    def at(self, x: Array, cells: Array, of_fields: Callable[[Space, Array], Array]) -> Array:
        """Real values at points (dim, n) in these cells. `of_fields` gives those of rows of coefficients."""
        values = np.zeros((self.components, len(cells)))
        numbers = self._piece_of_cell[cells] if len(self._piece_of_cell) else np.zeros_like(cells)
        for number in np.unique(numbers):
            piece, chosen = self._pieces[number], numbers == number
            if isinstance(piece, Field):
                values[:, chosen] = of_fields(piece.space, piece.coefficients.reshape(-1, piece.space.size))[
                    :, chosen
                ]
            else:
                values[:, chosen] = (
                    piece(x[:, chosen]) if isinstance(piece, Function) else piece.reshape(-1, 1)
                )
        return values

    def _callback(self, function: Function, part: PointFunction) -> Callable[[Array], Array]:
        def sample(points: Array) -> Array:
            values = self._widen(function(points))
            if np.iscomplexobj(values) and not self.is_complex:
                raise TypeError(
                    f"{self._name} is real at some points and complex at others. Give it one type."
                )
            if self._kind in ("weight", "tensor") and not self.is_complex:
                lowest = values[:: self._mesh.dim + 1].min(axis=0)
                if lowest.min() < 0:
                    raise ValueError(
                        f"{self._name} is {lowest.min():g} at the point "
                        f"{position(points[:, lowest.argmin()])}, "
                        "but it must not be negative."
                    )
            return part(values)

        return sample

    def _widen(self, rows: Array) -> Array:
        """A scalar or a diagonal as a matrix, if the coefficient is one elsewhere."""
        if len(rows) == self.components:
            return rows
        full = np.zeros((self.components, rows.shape[1]), rows.dtype)
        full[:: self._mesh.dim + 1] = rows
        return full

    def _by_region(self, values: Mapping[Any, Any]) -> list[Piece]:
        mesh = self._mesh
        self._piece_of_cell = piece_of_cells(mesh, values, self._name)
        pieces: list[Piece] = [np.zeros(())]
        for key, value in values.items():
            probe = domain_of(mesh).cell_centres(mesh.regions[key][:11]).T
            pieces.append(self._piece(value, f"{self._name}[{key!r}]", probe) if probe.size else pieces[0])
        if self._kind in ("weight", "tensor") and not self._piece_of_cell.all():
            raise ValueError(
                f"{self._name} has no value on cell {self._piece_of_cell.argmin()}, which is in none of its "
                "regions."
            )
        return pieces

    def _piece(self, value: Any, name: str, probe: Array) -> Piece:
        if value is None and self._kind == "vector":
            return np.zeros(())
        value = stack_fields(_as_tuples(value, self._mesh.dim))
        piece: Piece
        if isinstance(value, Field) and value.space.mesh is self._mesh:
            piece = value
        elif is_constant(value):
            piece = finite_numbers(value, name)
        else:
            piece = Function(value, name, probe)
        dim = self._mesh.dim
        ranks = {"vector": [1], "gradient": [1], "tensor": [0, 1, 2]}.get(self._kind, [0])
        shapes = [(dim,) * rank for rank in ranks]
        is_zero = is_number(value) and value == 0
        if piece.shape not in shapes and not (dim == math.prod(piece.shape) == 1 or is_zero):
            data = piece.shape[:1] in ((self._mesh.n_cells,), (self._mesh.n_points,))
            hint = " Make data a field first, with dg.project(values, space)." if data else ""
            raise ValueError(f"{name} has shape {piece.shape}, but it must have {listing(shapes)}.{hint}")
        if isinstance(piece, np.ndarray) and self._kind in ("weight", "tensor") and not _is_complex(piece):
            spectrum = np.linalg.eigvalsh(piece + piece.T) if piece.ndim == 2 else piece
            if spectrum.min() < -1e-14 * spectrum.max():
                raise ValueError(f"{name} is {piece.tolist()}, but it must not be negative in any direction.")
        return piece


def both_parts(linear: Callable[[PointFunction], Any], *coefficients: Coefficient) -> Any:
    """What is linear in complex coefficients, from the core, which is real."""
    real = linear(np.real)
    return real + 1j * linear(np.imag) if any(c.is_complex for c in coefficients) else real


def _is_complex(piece: Piece) -> bool:
    return (
        np.iscomplexobj(piece)
        if isinstance(piece, np.ndarray)
        else (parts_of(piece) if isinstance(piece, Field) else piece.parts) == 2
    )


def _as_tuples(value: Any, dim: int) -> Any:
    """Components in nested lists, as the tuples that stand for a vector."""
    if isinstance(value, list | tuple) and len(value) <= dim:
        return tuple(_as_tuples(item, dim) for item in value)
    return value
