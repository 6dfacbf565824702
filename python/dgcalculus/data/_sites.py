"""The core's cloud for a geometry, and the way from the rows of an array to its sites and back.

A site is a point or a cell. A point on a border between regions has one for each.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._team import ALONE, Team
from .._formats._record import groups_of
from ._geometry import Geometry

PLACES = ("points", "cells", "centroids")  # in the core's order
#: The two sides of a periodic mesh agree if they differ by less than this part of the values' range.
_AGREEMENT = 1e-6


class Sites:
    def __init__(self, geometry: Geometry, at: str, labels: Array | None = None, team: Team = ALONE) -> None:
        """`labels` number the regions of the input's cells from 0."""
        self.geometry, self.at, self._team = geometry, at, team
        self.blocks = geometry.blocks
        #: The input's point for each of the cloud's, if regions have split some.
        self.copied: Array | None = None
        self._origins = geometry.origins
        if labels is not None:
            self._split(labels)
        finite = np.isfinite(geometry.points)
        #: The cloud's unit of length. A power of two rounds nothing.
        self.unit = float(power_of_two(np.abs(geometry.points).max(where=finite, initial=0)))
        self._sources = self.copied if at == "points" else np.concatenate([b.parents for b in self.blocks])
        self._clouds: dict[tuple[str, int], _core.Cloud] = {}

    def _split(self, labels: Array) -> None:
        count = int(labels.max(initial=0)) + 1
        keys = [block.nodes.astype(np.int64) * count + labels[block.parents, None] for block in self.blocks]
        distinct = np.unique(np.concatenate([key.ravel() for key in keys]))
        self.copied = distinct // count
        copies = np.zeros(len(self.geometry.points), dtype=np.int32)
        copies[self.copied] = np.arange(len(distinct))
        if self.geometry.merged is not None:
            copies = copies[self.geometry.merged]
        self.blocks = [
            block._replace(
                nodes=np.searchsorted(distinct, key), faces=block.faces.with_items(copies[block.faces.items])
            )
            for block, key in zip(self.blocks, keys, strict=True)
        ]
        if self._origins is not None:
            self._origins = _firsts(self._origins[self.copied].astype(np.int64) * count + distinct % count)

    def rows(self, columns: Array) -> Array:
        """From (places, components) to a new array (components, sites)."""
        chosen = columns if self._sources is None else columns[self._sources]
        return np.array(chosen.T, dtype=float, order="C")

    def at_places(self, results: Array) -> Array:
        """From a row a site to a row a place, which has the mean of its sites or else NaN."""
        geometry = self.geometry
        count = len(geometry.points) if self.at == "points" else geometry.n_cells
        sources = self._sources
        if sources is not None and self.copied is sources:
            known = np.isfinite(results)
            sums, counts = np.zeros((2, count, *results.shape[1:]))
            np.add.at(sums, sources, np.where(known, results, 0))
            np.add.at(counts, sources, known)
            results = sums / np.where(counts > 0, counts, np.nan)
        elif sources is not None and not np.array_equal(sources, np.arange(count)):
            own, results = results, np.full((count, *results.shape[1:]), np.nan)
            results[sources] = own
        stand_ins = geometry.merged if self.at == "points" else geometry.stand_ins
        results = results if stand_ins is None else results[stand_ins]
        if geometry.between is not None and self.at == "points":
            results[geometry.between[:, 0]] = results[geometry.between[:, 1:]].mean(axis=1)
        return results

    def cloud(self, at: str, wrapped: int) -> _core.Cloud:
        """`wrapped` has a bit for each axis along which patches cross the periodic sides."""
        if (at, wrapped) not in self._clouds:
            given = self._points()
            points = np.zeros((len(given), 3))
            np.divide(given, self.unit, out=points[:, : given.shape[1]], dtype=float)
            periods = [
                period / self.unit * (wrapped >> a & 1) for a, period in enumerate(self.geometry.periods)
            ]
            origins = np.asarray(self.twins(wrapped) if wrapped else (), dtype=np.int32)
            self._clouds[at, wrapped] = _core.Cloud(
                points,
                self.geometry.dim,
                self.blocks,
                origins,
                periods,
                PLACES.index(at),
                self.geometry.is_series,
            )
        return self._clouds[at, wrapped]

    def twins(self, wrapped: int) -> Array:
        """For each of the cloud's points, the first that is glued to it along those axes."""
        points, periods = self._points(), self.geometry.periods
        keys = np.asarray(self._origins, dtype=np.int64)
        for axis, column in enumerate(points.T):
            if periods[axis] and not wrapped >> axis & 1:
                keys = keys * 2 + (np.abs(column - column[np.asarray(self._origins)]) > periods[axis] / 2)
        return _firsts(keys)

    def groups(self, rows: Array) -> Iterator[tuple[Array, int]]:
        """The components that lack the same values and wrap along the same axes, and those axes.

        A value that is missing on one periodic side is filled in from the other.
        """
        kinds: dict[Any, int] = {}
        wraps = self._wrapped(rows)
        for row, wrapped in zip(rows, wraps, strict=True):
            if wrapped and self.at == "points" and not (known := np.isfinite(row)).all():
                twins = self.twins(wrapped)
                givers = known & ~known[twins]
                row[twins[givers]] = row[givers]
        keys = [
            kinds.setdefault((np.packbits(np.isfinite(row)).tobytes(), wrapped), len(kinds))
            for row, wrapped in zip(rows, wraps, strict=True)
        ]
        for members in groups_of(np.array(keys)):
            yield members, wraps[members[0]]

    def _points(self) -> Array:
        return self.geometry.points if self.copied is None else self.geometry.points[self.copied]

    def _wrapped(self, rows: Array) -> list[int]:
        """Values at points are periodic along the axes where both sides agree. Those in cells always are."""
        wraps = np.zeros(len(rows), dtype=int)
        for axis in np.flatnonzero(self.geometry.periods).tolist():
            if self.at == "points":
                known = np.where(np.isfinite(rows), rows, np.nan)
                own = [np.abs(known - known[:, self.twins(1 << axis)]), known, -known]
                found = self._team.allgather([np.fmax.reduce(x, axis=1, initial=-np.inf) for x in own])
                gap, top, bottom = np.max(found, axis=0)
                wraps |= (gap <= _AGREEMENT * (top + bottom) + 1e-14 * np.abs(top)) << axis
            else:
                wraps |= 1 << axis
        return [int(wrapped) for wrapped in wraps]


def power_of_two(sizes: Any) -> Any:
    """One near each size, and 1 for zero."""
    return np.ldexp(1.0, np.frexp(np.asarray(sizes, dtype=float))[1] - 1)


def _firsts(keys: Array) -> Array:
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return np.asarray(firsts[inverse])
