"""An index of ``.vtu`` files beside it: the parts of a mesh, or the steps of a series.

No file replaces an old one until all ranks have written theirs.
"""

import contextlib
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ..._base._team import Team
from .._paths import replacing
from .._record import Record
from .._writing import plain, write_draft
from ._vtk_xml import describe, opening, tag_of


def write_pieces(path: Path, record: Record | None, team: Team) -> None:
    """A ``.pvtu`` file. A rank with no cells has no record, and writes no piece."""
    name, header = f"{path.stem}_{team.rank}.vtu", None
    with contextlib.ExitStack() as drafts:
        index = drafts.enter_context(replacing(path)) if team.rank == 0 else None
        if record is not None:
            record = plain(record)
            write_draft(drafts.enter_context(replacing(path.with_name(name))), record, "vtu")
            header = _header(record)
        pieces = [(name, found) for name, found in team.allgather((name, header)) if found is not None]
        if any(found != pieces[0][1] for _, found in pieces):
            raise ValueError(
                "The ranks' parts differ in the names or the types of their point and cell data."
            )
        if index is not None:
            lines = [
                opening("PUnstructuredGrid", version="0.1"),
                tag_of("PUnstructuredGrid", {"GhostLevel": 0}),
                pieces[0][1],
                *(tag_of("Piece", {"Source": name}, closed=True) for name, _ in pieces),
            ]
            index.write_bytes(b"".join(lines) + b"</PUnstructuredGrid>\n</VTKFile>\n")
        team.agree("write")


def write_series(path: Path, times: Sequence[float], record_of: Callable[[int], Record], team: Team) -> None:
    """A ``.pvd`` file. The ranks take turns at the steps, and each holds one record at a time."""
    names = {}
    with replacing(path) as index:
        for step in range(team.rank, len(times), team.size):
            record = plain(record_of(step))
            kind = (
                "vtu"
                if not record.grid
                else "vti"
                if record.grid.image
                else "vtr"
                if record.grid.axes
                else "vts"
            )
            names[step] = f"{path.stem}_{step:0{max(4, len(str(len(times) - 1)))}}.{kind}"
            write_draft(index.with_name(names[step]), record, kind)
            del record
        names = {step: name for found in team.allgather(names) for step, name in found.items()}
        if team.rank == 0:
            entries = [
                tag_of(
                    "DataSet", {"timestep": repr(float(time)), "part": 0, "file": names[step]}, closed=True
                )
                for step, time in enumerate(times)
            ]
            body = b"<Collection>\n" + b"".join(entries) + b"</Collection>\n</VTKFile>\n"
            index.write_bytes(opening("Collection", version="0.1") + body)
        team.agree("write")


def _header(record: Record) -> bytes:
    groups = {
        "PPoints": {"Points": np.zeros((0, 3))},
        "PPointData": record.point_data,
        "PCellData": record.cell_data,
    }
    lines = []
    for tag, arrays in groups.items():
        declared = (
            tag_of("PDataArray", describe(name, array), closed=True) for name, array in arrays.items()
        )
        lines += [tag_of(tag, {}), *declared, f"</{tag}>\n".encode()]
    return b"".join(lines)
