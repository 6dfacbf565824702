"""An index of ``.vtu`` files beside it: the parts of a mesh, or the steps of a series.

No file replaces an old one until all ranks have written theirs.
"""

import contextlib
import itertools
from collections.abc import Callable, Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ..._base._team import Team
from .._paths import check_target, replacing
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
            index.write_bytes(_collection([_entry(time, names[step]) for step, time in enumerate(times)]))
        team.agree("write")


def add_step(path: Path, time: float, suffix: str, write: Callable[[Path], None], team: Team) -> None:
    """Lists a file that `write` makes in a ``.pvd`` file. The steps from that time on leave the list.

    So a run that starts again, or from the middle, replaces its old steps.
    """
    entries = team.allgather(_entries_before(path, time) if team.rank == 0 else [])[0]
    taken = {entry.get("file") for entry in entries}
    names = (f"{path.stem}_{step:04}.{suffix}" for step in itertools.count(len(entries)))
    name = next(name for name in names if name not in taken)
    write(path.with_name(name))
    if team.rank == 0:
        with replacing(path) as index:
            index.write_bytes(_collection([*entries, _entry(time, name)]))


def _entries_before(path: Path, time: float) -> list[dict[str, str]]:
    check_target(path)
    if not path.exists() or not path.stat().st_size:
        return []
    try:
        root = ElementTree.parse(path).getroot()
        if root.get("type") != "Collection":
            raise ValueError("it is no collection")
        return [
            entry.attrib for entry in root.iter("DataSet") if float(entry.get("timestep") or "-inf") < time
        ]
    except (ElementTree.ParseError, ValueError) as error:
        raise ValueError(f"{path.name} exists, but a step cannot be added to it: {error}.") from None


def _entry(time: float, name: str) -> dict[str, str]:
    return {"timestep": repr(float(time)), "part": "0", "file": name}


def _collection(entries: Sequence[dict[str, str]]) -> bytes:
    body = b"".join(tag_of("DataSet", entry, closed=True) for entry in entries)
    return opening("Collection", version="0.1") + b"<Collection>\n" + body + b"</Collection>\n</VTKFile>\n"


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
