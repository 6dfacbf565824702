"""All that ties a part to the others."""

from collections.abc import Callable
from functools import cached_property

from .. import _core
from .._base._arguments import Array
from .._base._functions import Function
from .._calculus import Links, Space, Stencil
from .._mesh import Domain, Points
from ._cut import Cut
from ._directory import Directory
from ._evaluation import evaluate
from ._halo import Halo
from ._ranks import Ranks


class PartLinks(Links):
    def __init__(self, team: Ranks, part: Domain, labels: Array) -> None:
        self._team, self._part, self._labels = team, part, labels

    # Each of these three is built by all ranks together, at its first use.

    @cached_property
    def cut(self) -> Cut:
        return Cut(self._team, self._part, self._labels)

    @cached_property
    def directory(self) -> Directory:
        return Directory(self._team, self._part, self._labels)

    @cached_property
    def halo(self) -> Halo:
        return Halo(self._team, self._part, self._labels, self.directory)

    def differentiate_field(
        self, space: Space, rows: Array, terms: _core.Terms, flux: _core.Flux, out: Array
    ) -> None:
        self.cut.differentiate_field(space, rows, terms, flux, out)

    def differentiate_function(
        self, function: Function, space: Space, stencil: Stencil, flux: _core.Flux, n: int
    ) -> Array:
        return self.cut.differentiate_function(function, space, stencil, flux, n)

    def fit(self, rows: Array, space: Space, degree: int) -> Array:
        return self.halo.fit(rows, space, degree) if degree > 1 else super().fit(rows, space, degree)

    def evaluate(
        self, space: Space, rows: Array, points: Points, side: str, axis: int, outside: str
    ) -> Array:
        return evaluate(self._team, space, rows, points, side, axis, outside)

    def at_vertices(self, space: Space, rows: Array) -> Array:
        return self.directory.mean(super().at_vertices(space, rows))

    def describe_norm(self, norm: Callable[[], float]) -> str:
        return " of this rank"  # One rank may print, but the norm takes them all.
