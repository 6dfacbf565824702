"""Fields from values at a mesh's points or in its cells."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base._arguments import Array, as_numbers, finite_numbers, instance, integer, without_column
from .._base._callbacks import real_rows
from .._base._communicator import collective
from .._mesh import Mesh, domain_of
from .._records import MESH_TYPES, locate
from ._field import Field, as_field
from ._fits import Reconstruction
from ._links import links_of
from ._space import Space, unchecked_space
from ._storage import from_rows


@collective
def reconstruct(
    values: ArrayLike | str, mesh: Mesh, *, degree: int = 3, at: str | None = None, regions: Any = None
) -> Field:
    """A field from values at the points or in the cells of a mesh.

    From points it passes through the values, and is continuous. On prisms, pyramids, polygons and polyhedra
    it may jump, and is a least-squares fit where a cell has more points than the space can meet. Where the
    data are not smooth it falls back on degree 1, which for points is plain interpolation.

    Parameters
    ----------
    values : array_like of shape (places, components...), or str
        A row for each point or each cell, or the name of one of the mesh's arrays. If its file has boundary
        conditions for that array, the field is linear in each cell, with the solver's own gradient.
    mesh : Mesh
        The places.
    degree : {1, 2, 3}, optional
        Polynomials of this degree are reproduced, wherever the mesh has the places for them.
    at : {"points", "cells", "centroids"}, optional
        With ``"cells"`` the field has the given means, and with ``"centroids"`` the given values there. By
        default the number of rows decides, and a tie goes to the points, with a warning.
    regions : array_like or str, optional
        One label a cell, or the name of such an array. No fit crosses an interface between them.

    Returns
    -------
    Field
        It has `degree`, but no less than the cells' order, and twice it on a mesh with curved cells.

    Examples
    --------
    >>> u = dg.reconstruct([0, 1, 8, 27], dg.Mesh.interval([0, 1, 2, 3]))
    >>> print(f"{u(1.5):.6f}")
    3.375000
    """
    from ..data._internal import Options, as_labels, find_samples, operate  # `data` loads on first use.

    domain = domain_of(instance(mesh, "mesh", Mesh))
    degree = integer(degree, "degree", 1, 3)
    array, at, _ = locate(values, domain, at, communicator=domain.communicator)
    if isinstance(values, str):
        samples = find_samples(values, mesh, Options(at, regions))
        if samples.volumes:
            return _with_slopes(array, operate("gradient", samples).values, mesh)
        values = array
    labels = as_labels(regions, domain.cell_data, mesh.n_cells, domain.communicator)
    return from_values(values, "values", mesh, Reconstruction(degree, at, labels))


def _with_slopes(values: Array, slopes: Array, mesh: Mesh) -> Field:
    field = on_cells(values, "values", mesh)
    for axis in range(mesh.dim):
        coordinate = from_values(mesh.points[:, axis], "points", mesh, Reconstruction(1))
        offset = coordinate - coordinate._in(Space(mesh, 0))
        field = field + on_cells(slopes[..., axis], "The gradient", mesh) * offset
    return field


def from_values(values: Any, name: str, mesh: Mesh, how: Reconstruction) -> Field:
    domain, degree = domain_of(mesh), how.degree
    array = (_point_values if how.at == "points" else _cell_values)(values, name, mesh)
    shape = array.shape[1:]
    facts = {"shape": shape, "degree": degree, "at": how.at, "regions": how.labels is not None}
    parts = domain.communicator.agree("reconstruct", 2 if np.iscomplexobj(array) else 1, **facts)
    rows = np.ascontiguousarray(real_rows(array.reshape(len(array), math.prod(shape)).T, parts))
    order = max(MESH_TYPES[kind].order for kind in domain.cells)
    # On a curved cell, a polynomial in x has twice its degree in the reference coordinates.
    space = unchecked_space(mesh, degree * order if domain.is_curved else max(degree, order))
    field = as_field(from_rows(space, links_of(mesh).fit(rows, space, how), shape))
    if how.at == "points":
        return field
    levels = as_field(from_rows(Space(mesh, 0), rows, shape))
    return field + (levels - field._in(levels.space) if how.at == "cells" else levels)


def _cell_values(values: Any, name: str, mesh: Mesh) -> Array:
    array = finite_numbers(values, name)
    if array.shape[:1] != (mesh.n_cells,) or 0 in array.shape[1:]:
        raise ValueError(
            f"{name} has shape {array.shape}, but it must have a row for each of the mesh's {mesh.n_cells} "
            "cells."
        )
    return without_column(array)


def on_cells(values: Any, name: str, mesh: Mesh) -> Field:
    """The field of degree 0 from an array with one entry a cell."""
    return Field(Space(mesh, 0), np.moveaxis(without_column(finite_numbers(values, name)), 0, -1))


def _point_values(values: Any, name: str, mesh: Mesh) -> Array:
    array = as_numbers(values, name)
    if array.shape[:1] != (mesh.n_points,) or 0 in array.shape[1:]:
        hint = " Is it transposed?" if array.shape[1:][-1:] == (mesh.n_points,) else ""
        raise ValueError(
            f"{name} has shape {array.shape}, but it must have a row for each of the mesh's {mesh.n_points} "
            f"points.{hint}"
        )
    if not np.isfinite(array).all():  # That is no fault at a point that no cell uses.
        unused = np.ones(mesh.n_points, dtype=bool)
        for block in domain_of(mesh).cells.values():
            unused[block] = False
        kept = np.ma.array(array, mask=np.ma.getmask(values), copy=True)
        kept[unused] = 0
        array = finite_numbers(kept, name)
    return without_column(array)
