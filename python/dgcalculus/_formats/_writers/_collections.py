"""An index of ``.vtu`` files beside it: the parts of a mesh, or the steps of a series.

No file replaces an old one until all ranks have written theirs.
"""

import contextlib
from collections import deque
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from ..._base._communicator import Communicator
from ..._records import Record
from .._drafts import check_target, replacing
from .._paths import is_stream
from .._side_files import SideFiles, checksum
from .._writing import plain
from ._vtk_xml import describe, opening, tag_of, write_xml


class _Steps(NamedTuple):
    """Of a ``.pvd`` file."""

    number: int
    files: set[str]
    body: bytes


#: The texts of the last few ``.pvd`` files that got a step, each with that time and its steps. To parse them
#: again would make a long series take quadratic time.
_LAST_WRITTEN: deque[tuple[bytes, float, _Steps]] = deque(maxlen=4)


def write_pieces(path: Path, record: Record | None, communicator: Communicator) -> None:
    """A ``.pvtu`` file. A rank with no cells has no record, and writes no piece."""
    side_files, own = SideFiles(path), None
    with contextlib.ExitStack() as drafts:
        index = drafts.enter_context(replacing(path)) if communicator.rank == 0 else None
        if record is not None:
            record, name = plain(record, "vtu"), side_files.free_name(f"_{communicator.rank}.vtu")
            draft = drafts.enter_context(replacing(side_files.path(name)))
            write_xml(draft, record, "vtu")
            own = name, _header(record), checksum(draft)
        names, headers, checksums = zip(*filter(None, communicator.allgather(own)), strict=True)
        if len(set(headers)) > 1:
            raise ValueError(
                "The ranks' parts differ in the names or the types of their point and cell data."
            )
        comment = _comment(side_files, checksums, communicator)
        if index is not None:
            lines = [
                opening("PUnstructuredGrid", version="0.1"),
                tag_of("PUnstructuredGrid", {"GhostLevel": 0}),
                headers[0],
                *(tag_of("Piece", {"Source": name}, closed=True) for name in names),
            ]
            index.write_bytes(b"".join([*lines, b"</PUnstructuredGrid>\n", comment, b"</VTKFile>\n"]))
        communicator.agree("write")


def write_series(
    path: Path,
    times: Sequence[float],
    record_of: Callable[[int], Record],
    check: Callable[[], None],
    communicator: Communicator,
    inputs: Collection[Path],
) -> None:
    """A ``.pvd`` file. The ranks take turns at the steps, and each holds one record at a time.

    `check` is called after the last step. If it raises, nothing is written.
    """
    side_files, written = SideFiles(path, inputs), {}
    digits = max(4, len(str(len(times) - 1)))
    with replacing(path, side_files) as index:
        for step in range(communicator.rank, len(times), communicator.size):
            record = record_of(step)
            kind = _kind_for(record)
            draft = index.with_name(side_files.free_name(f"_{step:0{digits}}.{kind}"))
            write_xml(draft, plain(record, kind), kind)
            written[step] = draft.name, checksum(draft)
            del record
        check()
        written = {step: own for found in communicator.allgather(written) for step, own in found.items()}
        comment = _comment(side_files, [own for _, own in written.values()], communicator)
        if communicator.rank == 0:
            entries = [_entry(time, written[step][0]) for step, time in enumerate(times)]
            index.write_bytes(_collection(b"".join(entries), comment))
        communicator.agree("write")


def add_step(
    path: Path, time: float, suffix: str, write: Callable[[Path], None], communicator: Communicator
) -> None:
    """Lists a file that `write` makes in a ``.pvd`` file. The steps from that time on leave the list.

    So a run that starts again, or from the middle, replaces its old steps.
    """
    if communicator.rank != 0:
        write(communicator.allgather(path)[0])
        return
    steps, side_files = _steps_before(path, time), SideFiles(path)
    name = side_files.free_name(f"_{steps.number:04}.{suffix}", steps.files)
    step = communicator.allgather(side_files.path(name))[0]
    write(step)
    with replacing(path) as index:
        body = steps.body + _entry(time, name)
        text = _collection(body, f"<!-- {side_files.comment([checksum(step)])} -->\n".encode())
        index.write_bytes(text)
    _LAST_WRITTEN.append((text, time, _Steps(steps.number + 1, steps.files | {name}, body)))


def _kind_for(record: Record) -> str:
    if record.grid is None:
        return "vtu"
    if record.grid.image:
        return "vti"
    return "vtr" if record.grid.axes else "vts"


def _comment(side_files: SideFiles, checksums: Sequence[str], communicator: Communicator) -> bytes:
    for replaced in communicator.allgather(dict(side_files.replaced)):
        side_files.replaced |= replaced
    return f"<!-- {side_files.comment(checksums)} -->\n".encode()


def _steps_before(path: Path, time: float) -> _Steps:
    check_target(path)
    if is_stream(path) or not path.exists() or not (text := path.read_bytes()):
        return _Steps(0, set(), b"")
    for written, latest, steps in tuple(_LAST_WRITTEN):
        if latest < time and text == written:
            return steps
    try:
        root = ElementTree.fromstring(text)
        if root.get("type") != "Collection":
            raise ValueError("it is no collection")
        entries = [
            entry.attrib for entry in root.iter("DataSet") if float(entry.get("timestep") or "-inf") < time
        ]
    except (ElementTree.ParseError, ValueError) as error:
        raise ValueError(f"{path.name} exists, but a step cannot be added to it: {error}.") from None
    body = b"".join(tag_of("DataSet", entry, closed=True) for entry in entries)
    return _Steps(len(entries), {entry.get("file", "") for entry in entries}, body)


def _entry(time: float, name: str) -> bytes:
    return tag_of("DataSet", {"timestep": repr(float(time)), "part": "0", "file": name}, closed=True)


def _collection(body: bytes, comment: bytes) -> bytes:
    start = opening("Collection", version="0.1")
    return b"".join([start, b"<Collection>\n", body, b"</Collection>\n", comment, b"</VTKFile>\n"])


def _header(record: Record) -> bytes:
    groups = {
        "PPoints": {"Points": np.zeros((0, 3))},
        "PPointData": record.point_data,
        "PCellData": record.cell_data,
    }
    lines = []
    for tag, arrays in groups.items():
        declared = (
            tag_of("PDataArray", describe(name, array, record.components), closed=True)
            for name, array in arrays.items()
        )
        lines += [tag_of(tag, {}), *declared, f"</{tag}>\n".encode()]
    return b"".join(lines)
