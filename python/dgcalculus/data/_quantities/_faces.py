"""From the names in `on` to a region's cells and a boundary's faces."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._base._arguments import Array, listing
from ..._base._sparse import to_csr
from ..._mesh import Layout, to_record, trimmed
from ..._records import Patch, Record, Rows
from ._language import near_ones
from ._request import Request
from ._sources import MeshSource, Source
from ._volume import Sampling, Volume, means_by

WHOLE_BOUNDARY = "boundary"
_MOST_LISTED = 20
_OPPOSITE = -0.99  # The cosine between two normals.


class Choice(NamedTuple):
    region: Array | None  #: A mask of the cells.
    boundaries: list[str]


def choose(source: Source, request: Request) -> Choice:
    """A name that is both is written as region:NAME or boundary:NAME."""
    if not request.on:
        return Choice(None, [])
    if not isinstance(source, MeshSource):
        raise ValueError("on needs a mesh, with its boundaries and regions.")
    regions, facets = source.regions(request.options.regions), source.boundaries()
    boundaries = [*facets, *(own for own in (*source.point_sets(), WHOLE_BOUNDARY) if own not in regions)]
    cells, sides = [], []
    known = {*regions, *boundaries}
    for given in (part for own in request.on for part in ([own] if own in known else own.split(","))):
        kind, _, name = given.partition(":")
        if given in regions or given in boundaries or kind not in ("region", "boundary"):
            kind, name = "", given
        if not kind and name in regions and name in facets:
            raise ValueError(
                f"{name!r} is a region and a boundary. Write 'region:{name}' or 'boundary:{name}'."
            )
        if kind != "boundary" and name in regions:
            cells.append(regions[name])
        elif kind != "region" and (name in boundaries or name in source.point_sets()):
            sides.append(name)
        else:
            raise _unknown(given, list(dict.fromkeys(boundaries)), list(regions))
    region = np.zeros(source.holder.n_cells, dtype=bool)
    for own in cells:
        region[own] = True
    if cells and not region.any():
        raise ValueError(f"There are no cells in {listing(request.on, 'and')}.")
    return Choice(region if cells else None, sides)


def _unknown(name: str, boundaries: list[str], regions: list[str]) -> ValueError:
    def some(names: list[str]) -> str:
        return listing(names[:_MOST_LISTED], "and") + (f", of {len(names)}" if names[_MOST_LISTED:] else "")

    of_regions = f"The regions are {some(regions)}" if regions else "There are no regions"
    near = near_ones(name, [*boundaries, *regions])
    return ValueError(
        f"There is no boundary or region {name!r}. {f'Near it: {listing(near)}. ' if near else ''}The "
        f"boundaries are {some(boundaries)}. {of_regions}."
    )


class Faces:
    """Some facets, as their cells see them. One inside the mesh has a face on each side."""

    def __init__(self, volume: Volume, found: Rows, name: str = "") -> None:
        """`found` has each facet's faces, by their numbers in the volume's geometry."""
        self.volume, self.name, self.n_facets = volume, name, len(found)
        self.numbers = found.items.astype(np.int32)
        self.facets = np.repeat(np.arange(len(found)), found.sizes)  #: Of each face.
        self.shares = 1 / found.sizes[self.facets]
        self.firsts = found.starts[:-1]  #: The first face of each facet.
        self.is_inside = bool((found.sizes > 1).any())

    @cached_property
    def centres(self) -> Sampling:
        return Sampling.of(self.volume.geometry.at_face_centres(self.numbers))

    def by_facet(self, values: Array) -> Array:
        """From a row a face."""
        is_plain = len(self.numbers) == self.n_facets and not self.is_inside
        return values if is_plain else means_by(self.facets, self.n_facets, values)


def faces_of_patches(volume: Volume, patches: Sequence[Patch]) -> Faces:
    """With a facet for each of their rows."""
    return Faces(volume, Rows.chain([_found(volume, own.faces, own.is_oriented) for own in patches]))


def _found(volume: Volume, rings: Rows, is_oriented: bool) -> Rows:
    return Rows(*volume.geometry.find_faces(rings, is_oriented))


def faces_of_boundaries(volume: Volume, source: Source, choice: Choice) -> Faces:
    """In the order of the names, and of each one's facets. A facet counts once, and only if a cell has it."""
    found = Rows.chain([_named(volume, source, name, choice) for name in choice.boundaries])
    found = found.take(np.flatnonzero(found.sizes))
    name = listing(choice.boundaries, "and")
    if not len(found):
        raise ValueError(
            f"No cell {'of the mesh' if choice.region is None else 'of the region'} has a facet in {name}."
        )
    firsts = np.unique(found.items[found.starts[:-1]], return_index=True)[1]
    return Faces(volume, found.take(np.sort(firsts)), name)


def _named(volume: Volume, source: Source, name: str, choice: Choice) -> Rows:
    faces_of = volume.cells.faces_of
    assert isinstance(source, MeshSource)
    assert faces_of is not None
    knows_its_boundary = source.mesh is not source.holder and choice.region is None
    if name in source.boundaries() or (name == WHOLE_BOUNDARY and knows_its_boundary):
        is_oriented = source.mesh is source.holder and any(
            patch.is_oriented for patch in volume.patches if patch.name == name
        )
        return _found(volume, faces_of(name)[0], is_oriented)
    outer = volume.geometry.outer_faces()
    if len(outer) and volume.geometry.dim > 1 and _has_opposite_neighbours(volume, outer):
        outer = np.intersect1d(outer, _found(volume, _true_boundary(volume, source, choice), False).items)
    if name in source.point_sets():  # Some formats name a boundary by its points alone.
        rings, members = Rows(*volume.geometry.rings(outer)), source.point_sets()[name]
        if volume.at == "points" and volume.plain.stand_ins is not None:
            members = volume.plain.stand_ins[members]
        outer = outer[np.logical_and.reduceat(np.isin(rings.items, members), rings.starts[:-1])]
    return Rows.of(outer[:, None])


def _has_opposite_neighbours(volume: Volume, faces: Array) -> bool:
    """As at a crack, or at a hanging node, whose faces lie inside the mesh with no twin."""
    rings, normals = (
        Rows(*volume.geometry.rings(faces)),
        Sampling.of(volume.geometry.at_face_centres(faces)).normals,
    )
    incidence = to_csr((np.ones(len(rings.items)), rings.items, rings.starts), int(rings.items.max()) + 1)
    pairs = (incidence @ incidence.T).tocoo()
    return bool((np.einsum("na,na->n", normals[pairs.row], normals[pairs.col]) < _OPPOSITE).any())


def _true_boundary(volume: Volume, source: MeshSource, choice: Choice) -> Rows:
    """A `Mesh` knows its hanging nodes."""
    record = source.holder if isinstance(source.holder, Record) else to_record(source.holder, names=False)
    if choice.region is not None:
        record = record.changed(types=record.types * choice.region)
    domain = Layout(record, compared={}).geometry(lenient=True)
    rings = trimmed(domain.facet_points(domain.boundary_facets))
    stand_ins = volume.plain.stand_ins if volume.at == "points" else None
    return rings if stand_ins is None else rings.with_items(stand_ins[rings.items])
