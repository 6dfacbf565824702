"""Brings a split field to rank 0."""

import numpy as np

from .._base._arguments import instance
from .._base._communicator import collective
from .._calculus import Field, Space, parts_of, wrap
from .._mesh import Mesh, Piece
from ._directory import coefficients_of
from ._part import Part, piece_of_part


@collective
def gather(field: Field) -> Field | None:
    """Bring a field to rank 0.

    Parameters
    ----------
    field : Field
        A field on parts.

    Returns
    -------
    Field or None
        On rank 0, the field on the mesh that `distribute` was given, and None on the other ranks. After
        `from_parts` the mesh has the points in the order of their global numbers, and the cells of each type
        in the order of the ranks.

    Examples
    --------
    >>> part = mpi.distribute(dg.Mesh.box((0, 0), (1, 1), 4))
    >>> whole = mpi.gather(dg.gradient("x * y", dg.Space(part, 1)))
    """
    part = instance(field, "field", Field).space.mesh
    if not isinstance(part, Part):
        raise ValueError("field is on a whole mesh, so there is nothing to gather.")
    communicator = part._ranks
    facts = {"degree": field.space.degree, "shape": field.shape, "parts": parts_of(field)}
    if not communicator.agree("gather", part._whole is not None, **facts):
        part._whole = _assemble(part)
        communicator.agree("gather")
    pieces = communicator.comm.gather((part.global_cell_ids, field.coefficients))
    if pieces is None or part._whole is None:
        return None
    space = Space(part._whole, field.space.degree)
    coefficients = np.empty((*field.shape, space.size), field.coefficients.dtype)
    cells, values = zip(*pieces, strict=True)
    coefficients[..., coefficients_of(space, np.concatenate(cells))] = np.concatenate(values, axis=-1)
    return wrap(space, coefficients)


def _assemble(part: Part) -> Mesh | None:
    piece = piece_of_part(part)
    # The ranks need not have the same data.
    on_points, on_cells = (
        {key: values for key, values in own.items() if key[0] == "own"}
        for own in (piece.on_points, piece.on_cells)
    )
    part._ranks.agree("gather")
    pieces = part._ranks.comm.gather(piece._replace(on_points=on_points, on_cells=on_cells))
    return None if pieces is None else Piece.joined(pieces).as_whole()
