"""What a file holds, in words."""

from collections import Counter
from collections.abc import Mapping, Sized

import numpy as np

from .._base._arguments import Array
from .._calculus import Space, project
from .._core import MeshError
from .._formats import Record
from .._mesh import Layout, Mesh, as_mesh, cell_groups
from ._frame import Frame


def summary(values: Array) -> str:
    array = np.asarray(values)
    kind = f"{' x '.join(map(str, array.shape[1:]))} components" if array.ndim > 1 else "scalar"
    if array.dtype.kind not in "biufc":
        return "text"
    finite = array[np.isfinite(array)]
    if finite.size == 0:
        return f"{kind}, no finite numbers"
    if array.dtype.kind == "c":
        return f"complex {kind}, up to {np.abs(finite).max():.6g} in size"
    return f"{kind} from {finite.min():.6g} to {finite.max():.6g}"


def describe(record: Record, merge_points: bool | None) -> str:
    """It needs no `Mesh`, but says more where the cells make one."""
    frame, present, dims = Frame(record), record.present(), record.dims
    cells = np.flatnonzero(present & (dims == frame.dim))
    try:
        layout = Layout(frame.turned(record), merge_points, compared=())
        mesh = as_mesh(layout.furnish(layout.geometry(), record), Mesh)
    except MeshError as error:
        size = [f"no mesh for the operators: {error}"]
        sets = _sets_of(record, frame.dim)
    else:
        cells = np.unique(layout.parents)
        size = [
            f"{('length', 'area', 'volume')[mesh.cell_dim - 1]}: {project(1, Space(mesh, 0)).integral():.12g}"
        ]
        sets = (mesh.boundaries, mesh.regions, mesh.point_sets)
    counts: Counter[str] = Counter()
    for name, members in record.blocks(cells):
        counts[name] += len(members)
    used = np.zeros(len(record.points), dtype=bool)
    used[record.cells.take(cells).items if len(cells) else slice(None)] = True
    x = record.points[used]
    spans = [f"[{column.min():g}, {column.max():g}]" for column in x.T if len(x)]
    shown = max(
        [
            frame.dim,
            *(axis + 1 for axis, column in enumerate(x.T) if len(x) and np.ptp(column) > 1e-12 * np.ptp(x)),
        ]
    )
    lines = [
        f"{frame.dim}D mesh: {len(record.points)} points, {len(cells)} cells",
        "cells: " + (", ".join(f"{count} {name}" for name, count in counts.items()) or "none"),
        "extent: " + " x ".join(spans[:shown]),
        *size,
    ]
    if not present.all():
        lines.append(f"ghost or hidden cells, not counted: {(~present).sum()}")
    if len(record.times) > 1:
        lines.append(f"time steps: {len(record.times)}, from {record.times[0]:g} to {record.times[-1]:g}")
    if record.time is not None:
        lines.append(f"time: {record.time:g}")
    for title, items, named in zip(
        ("boundaries", "regions", "point sets"), ("facets", "cells", "points"), sets, strict=True
    ):
        lines += _section(title, {name: f"{len(members)} {items}" for name, members in named.items()})
    by_cell = {name: values[cells] for name, values in record.cell_data.items()}
    for title, arrays in {
        "point data": record.point_data,
        "cell data": by_cell,
        "field data": record.field_data,
    }.items():
        lines += _section(title, {name: summary(values) for name, values in arrays.items()})
    lines += [f"not read: {', '.join(record.left_out)}"] * bool(record.left_out)
    return "\n".join(lines) + "\n"


def _sets_of(record: Record, dim: int) -> tuple[Mapping[str, Sized], ...]:
    groups, dims = cell_groups(record), record.dims
    facets, cells = (
        {
            name: members[dims[members] == wanted]
            for name, members in groups.items()
            if wanted in dims[members]
        }
        for wanted in (dim - 1, dim)
    )
    return {**facets, **record.facet_sets}, cells, record.point_sets


def _section(title: str, entries: dict[str, str]) -> list[str]:
    """A name from a file must not move a terminal's cursor."""
    rows = [f"  {name if name.isprintable() else ascii(name)}: {text}" for name, text in entries.items()]
    return [f"{title}:", *rows] if rows else []
