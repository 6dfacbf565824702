"""The volumes and the places of one step. Each is made when a formula first needs it."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..._base._arguments import Array
from ..._records import Patch, Record, in_3d
from ._faces import Faces, choose, faces_of_boundaries, faces_of_patches
from ._places import BATCH, AtFaceCentres, AtFaceNodes, InCells, InVolume, OnFaces, OnLine, Places
from ._request import Request
from ._sources import Datum, MeshSource, Source
from ._volume import Volume

Key = tuple[Any, ...]


class Scene:
    def __init__(
        self, source: Source, request: Request, data: Sequence[Datum], patches: Callable[[], list[Patch]]
    ) -> None:
        """`patches` gives those on which the arrays have values."""
        self.source, self._request, self._data = source, request, data
        self.choice = choose(source, request)
        if self.choice.boundaries and request.along:
            raise ValueError(
                "along is a line through the cells, so it goes with a region, but not a boundary."
            )
        locations = {own.at for own in data}
        #: Where an expression with no array is evaluated.
        self.usual = request.at or (max(locations) if locations else source.usual_location())
        self._patches = patches
        self.volumes: dict[str, Volume] = {}
        self._faces: dict[Volume, Faces] = {}
        self._places: dict[Key, Places] = {}

    def volume(self, at: str) -> Volume:
        if at not in self.volumes:
            data = [own for own in self._data if own.at == at]
            self.volumes[at] = Volume(self.source, at, data, self._request, self.choice.region)
        return self.volumes[at]

    def faces_in(self, volume: Volume) -> Faces:
        if volume not in self._faces:
            self._faces[volume] = faces_of_boundaries(volume, self.source, self.choice)
        return self._faces[volume]

    def target(self, at: str) -> Places:
        """The places of a result."""
        if self._request.along:
            return self.places(("line",))
        return self.places(("boundary" if self.choice.boundaries else "volume", at))

    def rules(self, at: str, *, has_data: bool) -> Iterator[Places]:
        """Places whose weights together integrate over the target. Cell data have one place in each cell."""
        if self._request.along or (at == "cells" and has_data):
            yield self.target(at)
        elif self.choice.boundaries:
            yield self.places(("on faces", at))
        else:
            for batch in range(-(-self.volume(at).geometry.size // BATCH)):
                yield self.places(("in cells", at, batch))

    def places(self, key: Key) -> Places:
        if key in self._places:
            return self._places[key]
        found = self._made(key)
        found.key = key
        if key[0] != "in cells":
            self._places[key] = found
        return found

    def _made(self, key: Key) -> Places:
        kind, volume = key[0], self.volume(key[1] if key[1:] else self.usual)
        if kind == "volume":
            return InVolume(volume)
        if kind == "in cells":
            return InCells(volume, key[2])
        if kind == "line":
            assert self._request.along is not None
            return OnLine(
                volume, self._request.along, np.array([self.points.min(axis=0), self.points.max(axis=0)])
            )
        if kind == "patches":
            return AtFaceCentres(
                faces_of_patches(volume, [self._patches()[k] for k in key[2]]), self.faces_in
            )
        faces = self.faces_in(volume)
        if kind == "on faces":
            return OnFaces.for_integrals(faces, self.faces_in)
        return (AtFaceNodes if volume.at == "points" else AtFaceCentres)(faces, self.faces_in)

    @cached_property
    def points(self) -> Array:
        if not isinstance(self.source, MeshSource):
            return np.nan_to_num(self.volume("points").positions)
        return in_3d(np.asarray(self.source.holder.points, dtype=float))

    def outline(self, targets: Sequence[Places]) -> Record | None:
        """The line or the surface on which the results at these places lie, unless they lie in the mesh."""
        own = self.target(max((places.volume.at for places in targets), default=self.usual))
        if isinstance(own, OnLine):
            return own.curve()
        return own.surface(self.points) if isinstance(own, AtFaceNodes | AtFaceCentres) else None
