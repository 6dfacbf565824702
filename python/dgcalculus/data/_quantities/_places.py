"""The places at which a formula is evaluated. Each kind knows how arrays and derivatives get there."""

import abc
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base._arguments import Array, warn
from ..._records import NUMBERS, Record, Rows, in_3d, ranges
from ._faces import Faces
from ._language import Term
from ._operands import Operand
from ._request import Line
from ._tensors import Mistake, Value
from ._volume import Sampling, Volume, combined, means_by

#: So many cells or faces have their quadrature points in memory at a time.
BATCH = 8192

#: A face's type, by the numbers of its vertices and its nodes. Any other is the polygon of its vertices.
_FACE_TYPES = {
    **{(1, 1): "vertex", (2, 2): "line", (2, 3): "line3", (3, 3): "triangle", (3, 6): "triangle6"},
    **{(4, 4): "quad", (4, 8): "quad8", (4, 9): "quad9"},
}

#: Gives the faces of the boundary that is asked for, in a volume.
FacesIn = Callable[[Volume], Faces]


class Places(abc.ABC):
    key: tuple[Any, ...] = ()  #: Finds the same places at another step.
    weights: Array  #: If they are a rule for integrals.

    def __init__(self, volume: Volume) -> None:
        self.volume = volume
        self.known: dict[Term, Value] = {}

    @property
    @abc.abstractmethod
    def positions(self) -> Array:
        """With three coordinates."""

    @abc.abstractmethod
    def take(self, operand: Operand) -> Array:
        """Its values here."""

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def normals(self) -> Array:
        raise Mistake(
            "n is the normal of a boundary, so it needs on= with the name of one, and cannot be "
            "differentiated"
        )

    @property
    def counted(self) -> Array | slice:
        """Those that are in the mesh and in the region."""
        return slice(None)

    @property
    def noun(self) -> str:
        """For the user's rows."""
        return "points"

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the user's rows."""
        return (-1,)

    def rows(self, values: Array) -> Array:
        """As the user gets them."""
        return values


def _normals_of(faces: Faces, normals: Array) -> Array:
    if faces.is_inside:
        raise Mistake(
            f"{faces.name} lies inside the mesh, so n could point to either side. Name with it the region "
            "out of which n points"
        )
    return normals


class InVolume(Places):
    def __len__(self) -> int:
        return len(self.volume)

    @property
    def positions(self) -> Array:
        return self.volume.positions

    @property
    def weights(self) -> Array:  # type: ignore[override]
        """For cell data."""
        return self.volume.centroids.weights

    @property
    def counted(self) -> Array:
        return self.volume.counted

    @property
    def noun(self) -> str:
        return self.volume.at

    @property
    def shape(self) -> tuple[int, ...]:
        return (isinstance(self.volume.chosen, slice) and self.volume.samples.grid) or (-1,)

    def take(self, operand: Operand) -> Array:
        if operand.volume is self.volume:
            return operand.values
        return self._at_points(operand) if self.volume.at == "points" else self._in_cells(operand)

    def _at_points(self, operand: Operand) -> Array:
        """The mean of the cells round each, within a material."""
        around = self.volume.cells_at_sites
        means = combined(around, np.repeat(1 / np.maximum(around.sizes, 1), around.sizes), operand.values)
        used = around.sizes > 0
        if not np.allclose(
            means[used], operand.values[around.items[around.starts[:-1][used]]], 1e-6, 0, True
        ):
            warn(
                f"{operand.name} is cell data, so each point gets the mean of the cells round it. Where it "
                'jumps, give the materials as regions, or compute with at="cells".'
            )
        return means

    def _in_cells(self, operand: Operand) -> Array:
        geometry, cells, means, sizes = operand.volume.geometry, [], [], []
        for first in range(0, geometry.size, BATCH):
            rule = Sampling.of(geometry.in_cells(first, first + BATCH))
            own, groups = np.unique(rule.cells, return_inverse=True)
            cells.append(own)
            means.append(means_by(groups, len(own), rule.interpolated(operand.values), rule.weights))
            sizes.append(np.bincount(groups, rule.weights, len(own)))
        return means_by(np.concatenate(cells), len(self), np.concatenate(means), np.concatenate(sizes))

    def rows(self, values: Array) -> Array:
        return self.volume.whole(values)[self.volume.chosen]


class InCells(Places):
    """The quadrature points of one batch of cells."""

    def __init__(self, volume: Volume, batch: int) -> None:
        super().__init__(volume)
        self._rule = Sampling.of(volume.geometry.in_cells(batch * BATCH, (batch + 1) * BATCH))
        self.weights = self._rule.weights

    @property
    def positions(self) -> Array:
        return self._rule.positions

    def take(self, operand: Operand) -> Array:
        if operand.volume.at == "points":
            return self._rule.interpolated(operand.values)
        return np.asarray(operand.values[self._rule.cells])


class OnFaces(Places):
    """Places on faces between the nodes: quadrature points, or the nodes themselves."""

    def __init__(self, faces: Faces, faces_in: FacesIn, rule: Sampling) -> None:
        super().__init__(faces.volume)
        self.faces, self._faces_in, self._rule = faces, faces_in, rule
        self.weights = rule.weights * faces.shares[rule.faces]

    @classmethod
    def for_integrals(cls, faces: Faces, faces_in: FacesIn) -> "OnFaces":
        return cls(faces, faces_in, Sampling.of(faces.volume.geometry.on_faces(faces.numbers)))

    @property
    def positions(self) -> Array:
        return self._rule.positions

    @property
    def normals(self) -> Array:
        return _normals_of(self.faces, self._rule.normals)

    def take(self, operand: Operand) -> Array:
        """Cell data with no boundary conditions are a property of the cells, such as a conductivity."""
        if operand.volume.at == "points":
            return self._rule.interpolated(operand.values)
        if not operand.sides:
            return np.asarray(operand.values[self._rule.cells])
        own = self._faces_in(operand.volume)
        return np.asarray(own.by_facet(operand.on_faces(own))[self.faces.facets[self._rule.faces]])

    def facet_means(self, values: Array) -> Array:
        return means_by(self.faces.facets[self._rule.faces], self.faces.n_facets, values, self.weights)


class AtFaceCentres(Places):
    """For cell data."""

    def __init__(self, faces: Faces, faces_in: FacesIn) -> None:
        super().__init__(faces.volume)
        self.faces, self._faces_in = faces, faces_in
        self.weights = faces.centres.weights * faces.shares

    @property
    def positions(self) -> Array:
        return self.faces.centres.positions

    @property
    def normals(self) -> Array:
        return _normals_of(self.faces, self.faces.centres.normals)

    def take(self, operand: Operand) -> Array:
        if operand.volume.at == "cells":
            return operand.on_faces(self.faces)
        rule = OnFaces.for_integrals(self._faces_in(operand.volume), self._faces_in)
        return np.asarray(rule.facet_means(rule.take(operand))[self.faces.facets])

    @property
    def noun(self) -> str:
        return "facets"

    def rows(self, values: Array) -> Array:
        return self.faces.by_facet(values)

    def surface(self, points: Array) -> Record:
        rings = Rows(*self.volume.geometry.rings(self.faces.numbers[self.faces.firsts]))
        used, numbers = np.unique(rings.items, return_inverse=True)
        return _surface(in_3d(points[used]), rings.with_items(numbers), rings.sizes)


class AtFaceNodes(Places):
    """For point data. A node's normal is the mean of its faces'."""

    def __init__(self, faces: Faces, faces_in: FacesIn) -> None:
        super().__init__(faces.volume)
        self.faces = faces
        self._rule = Sampling.of(faces.volume.geometry.at_face_nodes(faces.numbers))
        self._each = OnFaces(faces, faces_in, self._rule)
        self._sites, self._site_of_node = np.unique(self._rule.sites.items, return_inverse=True)
        #: Those of the mesh that the result has.
        self.points, self._point_of_site = np.unique(self.volume.point_of(self._sites), return_inverse=True)

    @property
    def positions(self) -> Array:
        return np.asarray(self.volume.positions[self._sites])

    @property
    def normals(self) -> Array:
        """It is the same on the two sides of a border of materials."""
        points = self._point_of_site[self._site_of_node]
        means = means_by(points, len(self.points), self._each.normals, self._rule.weights)[
            self._point_of_site
        ]
        return np.asarray(means / np.linalg.norm(means, axis=1)[:, None])

    def take(self, operand: Operand) -> Array:
        if operand.volume.at == "points":
            return np.asarray(operand.values[self._sites])
        return means_by(self._site_of_node, len(self._sites), self._each.take(operand))

    def rows(self, values: Array) -> Array:
        is_plain = len(self.points) == len(self._sites)
        return values if is_plain else means_by(self._point_of_site, len(self.points), values)

    def surface(self, points: Array) -> Record:
        sizes = np.bincount(self._rule.faces, minlength=len(self.faces.numbers))
        nodes = Rows.sized(sizes, self._point_of_site[self._site_of_node]).take(self.faces.firsts)
        corners = Rows(*self.volume.geometry.rings(self.faces.numbers[self.faces.firsts])).sizes
        return _surface(in_3d(points[self.points]), nodes, corners)


def _surface(points: Array, nodes: Rows, corners: Array) -> Record:
    types, sizes = (
        np.where(corners == 2, NUMBERS["line"], NUMBERS["polygon"]).astype(np.uint8),
        corners.copy(),
    )
    for (n_corners, n_nodes), name in _FACE_TYPES.items():
        same = (corners == n_corners) & (nodes.sizes == n_nodes)
        types[same], sizes[same] = NUMBERS[name], n_nodes
    return Record(points, types, Rows.sized(sizes, nodes.items[ranges(nodes.starts[:-1], sizes)]))


class OnLine(Places):
    """Point data are interpolated, and cell data are linear in each cell."""

    def __init__(self, volume: Volume, line: Line, bounds: Array) -> None:
        """`bounds` are those of the mesh. A line may leave out a coordinate along which no data vary."""
        super().__init__(volume)
        given, directions = len(line.start), volume.samples.directions
        spans = np.ptp(volume.positions[volume.counted], axis=0)
        middle = bounds.mean(axis=0)
        if (spans[given:] > 1e-6 * spans.max()).any() or (
            given > directions and line.start[directions:].any()
        ):
            raise ValueError(f"The line's ends have {given} coordinates, but the mesh has {directions}.")
        self._ends = [np.r_[own, middle[given:]] for own in (line.start, line.end)]
        self._positions = np.linspace(self._ends[0], self._ends[1], line.size)
        self._rules: dict[Volume, Sampling] = {}
        self._inside = self._rule(volume).cells >= 0
        if not self._inside.any():
            ends = " to ".join(f"({', '.join(f'{x:g}' for x in own[:directions])})" for own in bounds)
            raise ValueError(f"No point of the line is in a cell. The mesh reaches from {ends}.")
        if not self._inside.all():
            warn(
                f"{np.count_nonzero(~self._inside)} of the line's {line.size} points are in no cell, and get "
                "NaN."
            )
        step = np.linalg.norm(self._ends[1] - self._ends[0]) / (line.size - 1)
        self.weights = step / 2 * np.convolve(self._inside[1:] & self._inside[:-1], [1, 1])

    def _rule(self, volume: Volume) -> Sampling:
        if volume not in self._rules:
            self._rules[volume] = Sampling.of(volume.geometry.along(self._ends[0], self._ends[1], len(self)))
        return self._rules[volume]

    @property
    def positions(self) -> Array:
        return self._positions

    @property
    def counted(self) -> Array:
        return self._inside

    def take(self, operand: Operand) -> Array:
        rule = self._rule(operand.volume)
        if operand.volume.at == "points":
            return rule.interpolated(operand.values)
        found = operand.in_cells(rule.cells, self._positions)
        found[rule.cells < 0] = np.nan
        return found

    def curve(self) -> Record:
        steps = np.arange(len(self) - 1)
        return Record.from_blocks(self._positions, [("line", np.c_[steps, steps + 1])])
