"""An expression's values over a whole volume, with its derivatives and its values on faces."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._base._arguments import Array, warn
from .. import _algebra
from .._results import Result, operate, vector_size
from .._samples import Samples, volumes_with
from .._volumes import Side, trace_volumes
from ._faces import Faces
from ._tensors import check_size, padded
from ._volume import Volume


@dataclass(eq=False)
class Operand:
    name: str  #: As the formula spells it.
    volume: Volume
    values: Array  #: A row a site.
    method: Mapping[str, Any]  #: The further arguments of `operate`.
    conditions: Callable[[], list[Side]]  #: On the boundary, for cell data.
    boundary: Any = None  #: The option, if the conditions come from it.
    components: Sequence[str] | None = None
    #: If it is a derivative: of what, which one, and along which axis.
    origin: tuple["Operand", str, int] | None = None
    results: dict[tuple[str, int], Result] = field(default_factory=dict)
    _traces: dict[Faces, tuple[Array, Array]] = field(default_factory=dict)

    @cached_property
    def sides(self) -> list[Side]:
        return self.conditions() if self.volume.at == "cells" else []

    @property
    def _is_label(self) -> bool:
        """Whole numbers in cells have nothing between them."""
        return self.values.dtype.kind in "biu"

    @cached_property
    def _samples(self) -> Samples:
        values = self.volume.within_region(self.values.astype(float) if self._is_label else self.values)
        shared = self.volume.samples
        volumes = volumes_with(shared, self.sides, self.boundary)
        return replace(shared, values=values, names=self.components, volumes=volumes, kept={})

    def result(self, word: str, axis: int = 0) -> Result:
        """All first derivatives share one fit."""
        if (word, axis) not in self.results:
            check_size((*self.values.shape[1:], *{"gradient": [3], "hessian": [3, 3]}.get(word, [])))
            found = operate(word, self._samples, axis=axis, **self.method)
            if not self.results:
                found.findings.warn()
            places = len(self._samples.grid) or 1

            def flat(array: Array) -> Array:
                return array.reshape(len(self.values), *array.shape[places:])

            errors = None if found.errors is None else flat(found.errors)
            self.results[word, axis] = found._replace(values=flat(found.values), errors=errors)
        return self.results[word, axis]

    def _gradients(self, cells: Array) -> Array:
        """Along three directions. About an axis, a vector of two has a third row."""
        found = self.result("gradient").values[cells]
        return padded(found, (*found.shape[1:-1], 3))

    def _own_rows(self, gradients: Array) -> Array:
        return gradients[(slice(None), *map(slice, self.values.shape[1:]))]

    def in_cells(self, cells: Array, positions: Array) -> Array:
        """Cell data at places in their cells, where they are linear."""
        if self._is_label:
            return self.values[cells].astype(float)
        arms = positions - self.volume.positions[cells]
        slopes = np.nan_to_num(self._own_rows(self._gradients(cells)))
        return np.asarray(self.values[cells] + np.einsum("n...a,na->n...", slopes, arms))

    def on_faces(self, faces: Faces) -> Array:
        """Cell data on faces, as the solver has them."""
        if self.origin is not None:
            return self.origin[0].derivative_on(faces, *self.origin[1:])
        if self._is_label:
            return self.values[faces.centres.cells].astype(float)
        if self.sides:  # Most values need no gradient.
            none = np.zeros((len(faces.numbers), *self.values.shape[1:], 3))
            values, _, is_known = self._traced(faces, none, as_written=True)
            if is_known.all():
                return values
        return self._trace(faces)[0]

    def derivative_on(self, faces: Faces, word: str, axis: int) -> Array:
        """Second derivatives are those of the faces' cells."""
        shape, in_cells = self.values.shape[1:], self.result(word, axis).values[faces.centres.cells]
        if word in _algebra.SECOND_ORDER:
            return in_cells
        gradients = self._trace(faces)[1]
        if word == "curl" and not shape:  # About an axis it has a hoop term, which stays the cell's.
            return np.asarray(in_cells + _algebra.curl(gradients - self._gradients(faces.centres.cells)))
        if word in ("curl", "derivative"):
            gradients = self._own_rows(gradients)
        return _algebra.combine(word, gradients, in_cells.shape[-1], axis)

    def _trace(self, faces: Faces) -> tuple[Array, Array]:
        if faces not in self._traces:
            gradients = self._gradients(faces.centres.cells)
            values, self._own_rows(gradients)[...], is_known = self._traced(faces, self._own_rows(gradients))
            if faces.name and not is_known.all():
                warn(
                    f"{self.name} has no boundary value on {np.count_nonzero(~is_known)} of the "
                    f"{len(is_known)} faces of {faces.name}. There it is extrapolated from the cells."
                )
            self._traces[faces] = values, gradients
        return self._traces[faces]

    def _traced(
        self, faces: Faces, gradients: Array, *, as_written: bool = False
    ) -> tuple[Array, Array, Array]:
        """Written values that only repeat the cells' give no slope, but are the values `as_written`."""
        sides = [
            (patch, own._replace(kind="value") if as_written and own.kind == "written value" else own)
            for patch, own in self.sides
        ]
        samples, count, shape = self._samples, len(faces.numbers), self.values.shape[1:]
        columns, slopes = samples.values.reshape(len(self.values), -1), gradients.reshape(count, -1, 3)
        is_vector = vector_size("gradient", samples) > 1

        def of_part(part: Callable[[Array], Array], sides: list[Side]) -> tuple[Array, Array, Array]:
            geometry = self.volume.geometry
            return trace_volumes(
                geometry, part(columns), is_vector, sides, samples.labels, faces.numbers, part(slopes)
            )

        if np.iscomplexobj(columns):
            real, imaginary = of_part(np.real, []), of_part(np.imag, [])
            values, slopes, is_known = real[0] + 1j * imaginary[0], real[1] + 1j * imaginary[1], real[2]
        else:
            values, slopes, is_known = of_part(np.real, sides)
        return values.reshape(count, *shape), slopes.reshape(count, *shape, 3), is_known
