"""From OpenFOAM's lists of faces, whole or in the pieces of its ranks, to a record."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ... import _core
from ..._base._arguments import Array
from ..._core import MeshError
from ..._records import ANY_PIECE, Condition, Patch, Polyhedra, Record, Rows, chain_arrays, ranges
from ._foam_fields import Field, word
from ._foam_files import Dictionary


@dataclass
class Piece:
    """What one rank has, or the whole."""

    points: Array
    faces: Rows
    owners: Array
    neighbours: Array
    patches: Dictionary
    cell_numbers: Array | None  #: In the whole mesh, if the case has them.
    point_numbers: Array | None
    cell_fields: dict[str, Field] = field(default_factory=dict)
    point_data: dict[str, Array] = field(default_factory=dict)

    @property
    def n_cells(self) -> int:
        return int(max(self.owners.max(initial=-1), self.neighbours.max(initial=-1))) + 1

    def faces_of(self, patch: str) -> Array:
        first, count = (int(word(self.patches[patch], key)) for key in ("startFace", "nFaces"))
        if not (count == 0 or len(self.neighbours) <= first <= first + count <= len(self.owners)):
            raise MeshError(f"The patch {patch!r} has faces that are not on the mesh's boundary.")
        return np.arange(first, first + count)


#: A rank, and one of its patches.
_Side = tuple[int, str]


def to_record(pieces: list[Piece]) -> Record:
    """The faces between ranks become inner ones. Cells and points get their numbers in the whole mesh."""
    faces = Rows.chain([piece.faces for piece in pieces])
    first_faces = np.cumsum([0, *(len(piece.faces) for piece in pieces)])
    sides, seams = _sides(pieces)

    def faces_of(parts: list[_Side]) -> Array:
        return np.concatenate(
            [np.arange(0), *(first_faces[k] + pieces[k].faces_of(name) for k, name in parts)]
        )

    counts = [piece.n_cells for piece in pieces]
    points, owners, neighbours = pieces[0].points, pieces[0].owners, pieces[0].neighbours
    numbers = np.arange(len(faces))
    cell_order: Array | slice = slice(None)
    point_order: Array | slice = slice(None)
    if len(pieces) > 1:
        here, there = (faces_of([seam[k] for seam in seams]) for k in (0, 1))
        cells = _given_numbers([piece.cell_numbers for piece in pieces], counts, np.arange(sum(counts)))
        by_rank = np.split(cells, np.cumsum(counts)[:-1])
        owners = np.concatenate([own[piece.owners] for own, piece in zip(by_rank, pieces, strict=True)])
        inside = [own[piece.neighbours] for own, piece in zip(by_rank, pieces, strict=True)]
        neighbours = np.concatenate([*inside, owners[there]])
        inner = np.r_[ranges(first_faces[:-1], np.array([len(own) for own in inside])), here]
        order = np.r_[inner, np.delete(numbers, np.r_[inner, there])]
        faces, point_order = _with_joined_points(pieces, faces, here, there)
        points = np.concatenate([piece.points for piece in pieces])[point_order]
        faces, owners, cell_order = faces.take(order), owners[order], np.argsort(cells)
        numbers[order] = np.arange(len(order))

    points = np.require(points, float, ["C", "A"])
    originals, corners, types, nodes, rings, own_faces = _core.cells_of_faces(
        points, faces, owners, neighbours
    )
    faces, sources = faces.with_items(corners), np.r_[np.arange(len(points)), originals]
    everywhere = np.ones(len(pieces), dtype=bool)
    in_cells = [{name: own.values for name, own in piece.cell_fields.items()} for piece in pieces]
    at_points = chain_arrays([p.point_data for p in pieces], [len(p.points) for p in pieces], everywhere)
    record = Record(
        points[sources] if len(originals) else points,
        types,
        Rows(*nodes),
        {name: values[point_order][sources] for name, values in at_points.items()},
        {name: values[cell_order] for name, values in chain_arrays(in_cells, counts, everywhere).items()},
        polyhedra=Polyhedra(Rows(*rings), Rows(*own_faces)) if len(own_faces[1]) else None,
    )
    rows = {name: faces.take(numbers[faces_of(parts)]) for name, parts in sides.items()}
    record.facet_sets = {name: own for name, own in rows.items() if len(own)}
    for name, own in record.facet_sets.items():
        described = pieces[sides[name][0][0]].patches[sides[name][0][1]]
        shape = word(described, "type")
        partners = rows.get(word(described, "neighbourPatch")) if shape == "cyclic" else None
        conditions = _conditions(pieces, sides[name], partners is not None)
        record.patches.append(
            Patch(name, own, conditions, partners, is_oriented=True, is_wedge=shape == "wedge")
        )
    if len(pieces) > 1 and not seams:
        record.pieces = np.full(len(record.points), ANY_PIECE, dtype=np.int32)
    return record


def _sides(pieces: list[Piece]) -> tuple[dict[str, list[_Side]], list[tuple[_Side, _Side]]]:
    """The parts of each of the case's patches, and the pairs of patches between two ranks.

    The parts of a cyclic patch are in the same order as those of its partner.
    """
    sides, between, through = defaultdict(list), {}, []
    for rank, piece in enumerate(pieces):
        for name, described in piece.patches.items():
            shape = word(described, "type")
            if not shape.startswith("processor") or len(pieces) == 1:
                sides[name].append((rank, name))
                continue
            ranks = rank, int(word(described, "neighbProcNo"))
            if shape == "processor":
                between[ranks] = rank, name
                continue
            cyclic = word(described, "referPatch")
            is_first = cyclic < word(piece.patches[cyclic], "neighbourPatch")
            through.append((ranks if is_first else ranks[::-1], cyclic, (rank, name)))
    for _, cyclic, side in sorted(through):
        sides[cyclic].append(side)
    if lost := [other for rank, other in between if (other, rank) not in between]:
        raise MeshError(f"The case is decomposed, but the piece of processor {lost[0]} is missing.")
    return sides, [(side, between[ranks[::-1]]) for ranks, side in between.items() if ranks[0] < ranks[1]]


def _given_numbers(given: list[Array | None], counts: list[int], default: Array) -> Array:
    """The case's own numbers, unless they are of another mesh, as after snappyHexMesh."""
    known = [own for own, count in zip(given, counts, strict=True) if own is not None and len(own) == count]
    if len(known) < len(given):
        return default
    numbers = np.concatenate(known)
    return numbers if np.array_equal(np.unique(numbers), np.unique(default)) else default


def _with_joined_points(pieces: list[Piece], faces: Rows, here: Array, there: Array) -> tuple[Rows, Array]:
    """Also gives, for each new point, one of those of the ranks that it stands for.

    A face and its copy on another rank start at the same point, and turn opposite ways.
    """
    from scipy.sparse import coo_array, csgraph

    counts = [len(piece.points) for piece in pieces]
    shifts = np.repeat(np.cumsum([0, *counts[:-1]]), [len(piece.faces.items) for piece in pieces])
    faces = faces.with_items(faces.items + shifts)
    ours, theirs = faces.take(here), faces.take(there)
    if not np.array_equal(ours.starts, theirs.starts):
        raise MeshError("The faces between two processors differ on their two sides.")
    firsts, sizes = np.repeat(ours.starts[:-1], ours.sizes), np.repeat(ours.sizes, ours.sizes)
    twins = theirs.items[firsts + (firsts - np.arange(len(firsts))) % sizes]
    links = coo_array((np.ones(len(twins)), (ours.items, twins)), shape=(sum(counts),) * 2)
    joined = csgraph.connected_components(links, directed=False)[1]
    numbers = _given_numbers([piece.point_numbers for piece in pieces], counts, joined)
    return faces.with_items(numbers[faces.items]), np.unique(numbers, return_index=True)[1]


def _conditions(pieces: list[Piece], parts: list[_Side], has_partners: bool) -> dict[str, Condition]:
    conditions = {}
    for name in pieces[0].cell_fields:
        found = [
            pieces[rank].cell_fields[name].conditions.get(patch) if name in pieces[rank].cell_fields else None
            for rank, patch in parts
            if len(pieces[rank].faces_of(patch))
        ]
        known = [own for own in found if own is not None]
        if not known:
            continue
        kind, values = known[0].kind, [own.values for own in known if own.values is not None]
        if (
            len(known) < len(found)
            or any(own.kind != kind for own in known)
            or len(values) not in (0, len(known))
            or (kind == "cyclic" and not has_partners)
        ):
            kind, values = "unknown", []
        conditions[name] = Condition(kind, np.concatenate(values) if values else None)
    return conditions
