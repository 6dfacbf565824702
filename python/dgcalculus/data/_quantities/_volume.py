"""The points or the cells of a source, within the region that is asked for."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._base._arguments import Array
from ..._base._sparse import to_csr
from ..._records import Patch, Rows, in_3d
from .._engine import CoreEngine
from .._samples import Cells
from ._request import Request
from ._sources import Datum, Source
from ._tensors import Mistake


class Sampling(NamedTuple):
    """The core's `Sampling`: places between the nodes."""

    sites: Rows
    shares: Array
    cells: Array
    faces: Array
    weights: Array
    positions: Array
    normals: Array

    @classmethod
    def of(cls, members: tuple[Any, ...]) -> "Sampling":
        sites, shares, cells, faces, weights, positions, normals = members
        return cls(
            Rows(*sites), shares, cells, faces, weights, positions.reshape(-1, 3), normals.reshape(-1, 3)
        )

    def interpolated(self, values: Array) -> Array:
        return combined(self.sites, self.shares, values)


def combined(members: Rows, shares: Array, values: Array) -> Array:
    """For each list, the sum of its rows of `values` times their shares. An empty one gives NaN."""
    matrix = to_csr((shares, members.items, members.starts), len(values))
    found = np.asarray(matrix @ values.reshape(len(values), math.prod(values.shape[1:])))
    found[members.sizes == 0] = np.nan
    return found.reshape(len(members), *values.shape[1:])


def means_by(groups: Array, count: int, values: Array, weights: Array | None = None) -> Array:
    """Of the rows in each of `count` groups."""
    weights = np.ones(len(groups)) if weights is None else weights
    order = np.argsort(groups, kind="stable")
    shares = weights / np.bincount(groups, weights, count)[groups]
    return combined(Rows.sized(np.bincount(groups, minlength=count), order), shares[order], values)


class Volume:
    """Values lie at its sites. These are the cells or the points, but a point has one for each material."""

    def __init__(
        self, source: Source, at: str, data: Sequence[Datum], request: Request, region: Array | None
    ) -> None:
        """`region` has the cells that count, unless all do."""
        exact = "centroids" if at == "cells" and request.options.at == "centroids" else at
        whole = source.samples(request.options._replace(at=exact, boundary=None), data)
        self.at, self.samples, self._whole, self._region, self._kept = at, whole, whole, region, source.kept
        self.is_plane = whole.varying <= 2
        self._origins = None  # The point of each site, unless they are the same.
        if at == "points" and not request.is_short_form and (whole.labels is not None or region is not None):
            origins = self._origins = np.r_[np.arange(len(whole.values)), self.geometry.originals()]
            self.samples = replace(
                whole,
                engine=CoreEngine(self.geometry.on_sites()),
                counted=self.cells_at_sites.sizes > 0,
                positions=lambda: self.positions[:, : whole.directions],
                values=np.zeros(len(origins)),
            )
        elif region is not None:
            self.samples = replace(whole, counted=region if whole.counted is None else region & whole.counted)

    def __len__(self) -> int:
        return len(self.samples.values)

    @cached_property
    def cells(self) -> Cells:
        if self._whole.cells is None:
            raise Mistake("scattered points have no cells, which integrals, boundaries and lines need")
        return self._whole.cells()

    @cached_property
    def plain(self) -> CoreEngine:
        return self.cells.plain()

    @property
    def patches(self) -> Sequence[Patch]:
        return self.cells.patches if self._whole.cells else ()

    @cached_property
    def geometry(self) -> _core.Geometry:
        labels = self._whole.labels
        if self._region is not None:
            labels = np.where(self._region, 0 if labels is None else labels, -1)
        return _core.Geometry(self.plain.core, np.asarray(() if labels is None else labels, dtype=np.int32))

    @cached_property
    def centroids(self) -> Sampling:
        """With the cells' measures as the weights."""
        return Sampling.of(self.geometry.at_centroids())

    @cached_property
    def cells_at_sites(self) -> Rows:
        return Rows(*self.geometry.cells_at_sites())

    @cached_property
    def positions(self) -> Array:
        assert self._whole.positions is not None
        return self.at_sites(in_3d(np.asarray(self._whole.positions(), dtype=float)))

    @cached_property
    def counted(self) -> Array:
        """A mask of the sites that some cell of the region has."""
        counted = self.samples.counted
        if self._kept is not None:
            counted = np.zeros(len(self), dtype=bool)
            counted[self._kept] = True
        return np.ones(len(self), dtype=bool) if counted is None else counted

    def at_sites(self, values: Array) -> Array:
        """From a row for each of the source's points or cells."""
        return values if self._origins is None else values[self._origins]

    def within_region(self, values: Array) -> Array:
        """So that no derivative of cell data looks beyond it."""
        if self._region is None or self.at == "points":
            return values
        return np.where(self._region.reshape(-1, *[1] * (values.ndim - 1)), values, np.nan)

    def point_of(self, sites: Array) -> Array:
        return sites if self._origins is None else self._origins[sites]

    def whole(self, values: Array) -> Array:
        """A row for each of the source's points or cells. A point on a border gets the mean of its sides."""
        if self._origins is None:
            return self.within_region(values)
        counted = self.counted
        return self.plain.filled_in(
            means_by(self._origins[counted], len(self._whole.values), values[counted])
        )

    @cached_property
    def chosen(self) -> Array | slice:
        """Those of the source's points or cells that are the result's."""
        if self._region is None:
            return slice(None) if self._kept is None else self._kept
        return np.flatnonzero(self.whole(np.where(self.counted, 1.0, np.nan)) > 0)
