"""Brings a split field to rank 0."""

import math

import numpy as np

from .._arguments import Array, instance
from .._field import Field
from .._formats._cell_types import CELL_TYPES
from .._mesh import Mesh
from .._space import Space
from .._team import collective
from ._directory import ranges
from ._part import Part


@collective
def gather(field: Field) -> Field | None:
    """On rank 0, the field on the whole mesh in its original numbering. On the other ranks, None.

    The mesh is the one that `distribute` was given. After `from_parts` it has the points in the order of
    their global numbers, and the cells of each type in the order of the ranks.
    """
    part = instance(field, "field", Field).space.mesh
    if not isinstance(part, Part):
        raise ValueError("field is on a whole mesh, so there is nothing to gather.")
    team = part._team
    facts = {"degree": field.space.degree, "shape": field.shape, "parts": field._parts}
    if not team.agree("gather", part._whole is not None, **facts):
        part._whole = _assemble(part)
        team.agree("gather")
    pieces = team.comm.gather((part.global_cell_ids, field.coefficients))
    if pieces is None or part._whole is None:
        return None
    space = Space(part._whole, field.space.degree)
    coefficients = np.empty((*field.shape, space.size), field.coefficients.dtype)
    cells, values = zip(*pieces, strict=True)
    coefficients[..., coefficients_of(space, np.concatenate(cells))] = np.concatenate(values, axis=-1)
    return Field._wrap(space, coefficients)


def coefficients_of(space: Space, cells: Array) -> Array:
    """The numbers of these cells' coefficients, cell after cell."""
    blocks, p, dim = space.mesh._cells, space.degree, space.mesh.dim
    modes = [(p + 1) ** dim if CELL_TYPES[name].is_cube else math.comb(p + dim, dim) for name in blocks]
    sizes = np.repeat(modes, [len(block) for block in blocks.values()])
    return ranges((np.cumsum(sizes) - sizes)[cells], sizes[cells])


def _assemble(part: Part) -> Mesh | None:
    ids, used = part.global_point_ids, np.zeros(part.n_points, dtype=bool)
    for block in part._cells.values():
        used[block] = True
    sets = [{name: ids[rows] for name, rows in named.items()} for named in (part._cells, part.boundaries)]
    part._team.agree("gather")
    pieces = part._team.comm.gather((ids, part.points, used, *sets))
    if pieces is None:
        return None
    all_ids, points, in_use = (np.concatenate([piece[k] for piece in pieces]) for k in range(3))
    order = np.argsort(~in_use, kind="stable")  # The position of a point in use counts.
    numbers, first = np.unique(all_ids[order], return_index=True)
    cells, boundaries = (
        {
            name: np.searchsorted(numbers, np.concatenate([piece[k][name] for piece in pieces]))
            for name in pieces[0][k]
        }
        for k in (3, 4)
    )
    mesh = Mesh._unchecked(points[order[first]], cells, False)
    mesh._attach(boundaries, None, None, None, None)
    return mesh
