"""What saving and loading need of parts. The pieces in a file become parts on any number of ranks."""

from collections.abc import Callable, Sequence

import numpy as np

from .._mesh import Domain, Mesh, Piece
from ._distribute import partition, piece_of_whole
from ._labels import as_whole
from ._part import Part, part_of, piece_of_part
from ._ranks import Ranks
from ._ranks import ranks_of as ranks_of


def piece_of(mesh: Mesh) -> Piece:
    return piece_of_part(mesh) if isinstance(mesh, Part) else piece_of_whole(mesh)


def restore_part(
    communicator: Ranks, counts: Sequence[int], read: Callable[[int], Piece]
) -> tuple[Part, Piece]:
    """From pieces with these `counts` of cells. A rank reads only those that it gets a share of."""
    if len(counts) == communicator.size:
        piece = read(communicator.rank)
    else:
        piece = Piece.joined(_shares(communicator, counts, read))
    part = part_of(communicator, piece)
    if (total := int(communicator.sum(part.n_cells))) != sum(counts):
        raise ValueError(f"the ranks got {total} of its {sum(counts)} cells")
    return part, piece


def _shares(communicator: Ranks, counts: Sequence[int], read: Callable[[int], Piece]) -> list[Piece]:
    """The ranks take equal runs of the cells, piece after piece. All that share a piece cut it alike."""
    limits = sum(counts) * np.arange(communicator.size + 1) // communicator.size
    shares = []
    for number, (end, count) in enumerate(zip(np.cumsum(counts), counts, strict=True)):
        wanted = np.diff(limits.clip(end - count, end))
        if wanted[communicator.rank] == count > 0:
            shares.append(read(number))
        elif wanted[communicator.rank]:
            piece, ranks = read(number), np.flatnonzero(wanted)
            owners = ranks[partition(_domain_of(piece), wanted[ranks] / count)]
            shares.append(piece.taken(owners == communicator.rank))
    return shares or [read(0).taken(np.zeros(counts[0], dtype=bool))]


def _domain_of(piece: Piece) -> Domain:
    facts, points = piece.facts, piece.on_points
    whole = as_whole(points["own", "labels"], np.array(facts["bounds"]), is_plain=facts["is_plain"])
    return Domain(points["own", "x"], piece.cells, tuple(facts["periodic"]), whole, facts["precision"])
