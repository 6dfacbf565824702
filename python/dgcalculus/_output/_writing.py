"""Fields in files for viewers."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from .. import _formats
from .._base._arguments import Array, finite_numbers, instance, is_number, show
from .._base._communicator import collective
from .._calculus import Field
from .._formats import add_step, as_path, numeric, write_pieces
from .._mesh import Mesh, domain_of, to_record
from .._records import Record, in_3d
from ._lagrange import lagrange_cells


@collective
def write(
    path: str | os.PathLike[str],
    *,
    at_vertices: bool | None = None,
    file_format: str | None = None,
    time: float | Field | None = None,
    **fields: Field,
) -> None:
    """Write fields on one mesh for a viewer.

    A write that fails leaves the old file as it was, and no side file replaces a file of yours.

    Parameters
    ----------
    path : str or path-like
        A ``.vtu`` file gets Lagrange cells, with the full degree and the jumps. A ``.pvtu`` file is an index
        of ``.vtu`` files beside it, one for each rank's part of the mesh. A ``.pvd`` file is a series, to
        which each call adds a step.
    at_vertices : bool, optional
        Whether the file has the mesh itself and the mean at each of its points, as every other format has.
    file_format : str, optional
        The name of the format, if the suffix does not tell.
    time : float, optional
        That of the step in a series. Its steps from that time on are replaced. A field may be called ``time``
        too.
    **fields : Field
        Each is written under its keyword.

    Examples
    --------
    >>> u = dg.project("x * y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 2), 2))
    >>> dg.write("u.vtu", u=u, slope=dg.gradient(u))
    """
    target = as_path(path)
    if isinstance(time, Field):
        fields, time = {"time": time, **fields}, None
    index = file_format or target.suffix.lower()[1:]
    moment = _moment(time, index == "pvd", target)
    kind = "vtu" if index in ("pvtu", "pvd") else _formats.output_format(target, file_format)
    if not isinstance(at_vertices, bool | np.bool_ | None):
        raise TypeError(f"at_vertices is {show(at_vertices)}, but it must be True or False.")
    if not fields:
        raise TypeError("There is nothing to write. Pass fields by name, as in write(path, flux=flux).")
    meshes = {instance(field, name, Field).space.mesh for name, field in fields.items()}
    if len(meshes) > 1:
        raise ValueError("The fields are on different meshes. Write each to a file of its own.")
    (mesh,) = meshes
    communicator = domain_of(mesh).communicator
    if index not in ("pvtu", "pvd"):
        communicator.refuse(
            ValueError(
                f"The fields are split across ranks, so {target.name} must be a .pvtu file. For one file, "
                "write the result of dgcalculus.mpi.gather on rank 0."
            )
        )
    at_vertices = kind != "vtu" if at_vertices is None else bool(at_vertices)
    if not at_vertices and kind != "vtu":
        raise ValueError(
            f"at_vertices is False, but only a .vtu file holds the full degree, and {target.name} is {kind}."
        )
    communicator.agree("write", name=target.name, fields=list(fields), at_vertices=at_vertices, time=moment)
    content = _content(mesh, fields, at_vertices)
    in_pieces = index == "pvtu" or communicator.size > 1

    def write_one(path: Path) -> None:
        if in_pieces:
            write_pieces(path, content, communicator)
        elif content is not None:
            _formats.write(path, content, kind)

    if moment is None:
        write_one(target)
    else:
        add_step(target, moment, "pvtu" if in_pieces else "vtu", write_one, communicator)


def _moment(time: Any, is_series: bool, target: Path) -> float | None:
    if time is None and not is_series:
        return None
    if not is_series:
        raise TypeError(f"time is {show(time)}, but only a .pvd file has steps, and {target.name} is none.")
    if not is_number(time):
        raise TypeError(f"time is {show(time)}, but a step of {target.name} needs a number: time=t.")
    return float(finite_numbers(time, "time", real=True))


def _content(mesh: Mesh, fields: dict[str, Field], at_vertices: bool) -> Record | None:
    """None for a part with no cells."""
    values = {name: field.at_vertices() for name, field in fields.items() if at_vertices}
    if not mesh.n_cells:
        return None
    if at_vertices:
        content = to_record(domain_of(mesh), names=False)
        content.point_data, content.cell_data = numeric(content.point_data), numeric(content.cell_data)
    else:
        points, cells, values = lagrange_cells(fields)
        content = Record.from_blocks(in_3d(points), cells)
    content.point_data.update({name: _in_space(array, mesh.dim) for name, array in values.items()})
    return content


def _in_space(values: Array, dim: int) -> Array:
    """Viewers know vectors of 3 components and tensors of 3 x 3, so those of a 2D mesh get zeros added."""
    padding: Any = [(0, 0), *((0, int(length == dim == 2)) for length in values.shape[1:])]
    return np.pad(values, padding)
