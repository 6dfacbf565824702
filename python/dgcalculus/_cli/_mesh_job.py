"""The command on a mesh file."""

import argparse
import dataclasses
import os
from pathlib import Path
from typing import Any, NamedTuple

from .. import _formats
from .._base._progress import Progress
from .._base._team import ALONE, Team
from .._calculus import Field
from .._core import MeshError
from .._formats import Record
from .._formats._paths import as_path
from .._formats._pieces import taken_apart
from .._formats._steps import Step
from .._formats._writers._collections import write_series
from .._formats._writers._vtk_xml import check_fit
from .._output import save, write
from ._fields import choose_field, result_name
from ._frame import Frame
from ._info import describe, summary
from ._results import check_outputs, field_options, remarks, save_plot
from ._roads import Meshes, Task, by_data, by_fields


class _Result(NamedTuple):
    name: str
    field: Field | None  #: If one was asked for.
    record: Record  #: The input, with the values added.
    frame: Frame
    words: str


def run(options: argparse.Namespace, progress: Progress) -> str:
    """Does the job, and returns what to print."""
    if options.command != "info":
        _check_outputs(options)
    job = _Job(options, progress)
    if options.command == "info":
        return describe(job.read(options.time), options.merge_points or None)
    if _suffix(options) == ".pvd":
        return _run_series(job)
    result = job.differentiate(options.time)
    if options.plot and result.field is not None:
        progress(f"Drawing {options.plot}")
        title = result.name if options.function is None else f"{options.command} of {options.function}"
        save_plot(options.plot, result.field, title, *result.frame.letters * result.frame.is_turned)
    notice = ""
    if options.output:
        progress(f"Writing {options.output}")
        notice = _write(options, result)
    written = " and ".join(filter(None, (options.output, options.plot)))
    return f"{result.words}\n" + (
        f"Wrote {written}\n{notice}" if written else "Nothing was written. Add -o FILE or --plot FILE.\n"
    )


class _Job:
    """Takes steps to their results."""

    def __init__(self, options: argparse.Namespace, progress: Progress) -> None:
        self.options, self.progress = options, progress
        self._meshes = Meshes(options)

    def read(self, time: Any) -> Record:
        self.progress(f"Reading {Path(self.options.file).name}")
        return _formats.read(self.options.file, time, self.options.format)

    def differentiate(self, time: Any) -> _Result:
        options, record = self.options, self.read(time)
        field, by_cell = (
            (None, options.at in ("cells", "centroids"))
            if options.function is not None
            else choose_field(record, options.field, options.at)
        )
        if field in record.nodal and not by_cell and field not in record.point_data:
            record = taken_apart(record)
        check_fit(record, _suffix(options)[1:])
        name, frame = result_name(options, record, field), Frame(record)
        task = Task(
            options, frame, frame.turned(record), field, (options.at or "cells") if by_cell else "points"
        )
        self.progress(f"Fitting {field}" if field else f"Computing the {options.command}")
        try:
            found, result = (by_fields if field_options(options) else by_data)(task, self._meshes)
        except MeshError as error:
            raise MeshError(f"{options.file}: {error}") from None
        added = {name: frame.result(found.values, options.command, task.operand.shape[1:])}
        added |= {} if found.errors is None else {f"{name}_error": found.errors}
        place = "cell_data" if by_cell else "point_data"
        arrays: Any = {place: getattr(record, place) | added}
        words = f"{name}: {summary(found.values)}, at the {'cells' if by_cell else 'points'}{remarks(found)}"
        words += "" if found.errors is None else f"\n{name}_error: {summary(found.errors)}"
        return _Result(name, result, dataclasses.replace(record, **arrays), frame, words)


def _run_series(job: _Job) -> str:
    """Rank 0 alone reports the outcome."""
    team = _team()
    try:
        report = _write_steps(job, team)
    except (ValueError, OSError):
        if team.rank == 0:
            raise
        raise SystemExit(1) from None
    return report if team.rank == 0 else ""


def _write_steps(job: _Job, team: Team) -> str:
    options = job.options
    with team.guard("the series"):
        times = _formats.times(options.file, file_format=options.format).tolist()
        steps = list(range(len(times))) if options.time == "all" else [Step(options.time).pick(times)]
        times = [times[step] for step in steps]
        lines = {}

        def record_of(k: int) -> Record:
            job.progress.total, job.progress.done = len(steps), k
            try:
                result = job.differentiate(steps[k])
            except ValueError as error:
                raise ValueError(f"At step {steps[k]}, time {times[k]:g}: {error}") from None
            lines[k] = f"time {times[k]:g}, {result.words}\n"
            job.progress("Writing")
            return result.record

        write_series(as_path(options.output), times, record_of, team)
        lines = {k: line for found in team.allgather(lines) for k, line in found.items()}
    ranks = f" on {team.size} ranks" * (team.size > 1)
    return (
        "".join(lines[k] for k in sorted(lines)) + f"Wrote {options.output}, with {len(steps)} steps{ranks}\n"
    )


def _team() -> Team:
    """All ranks, if a launcher of MPI started this process among others."""
    sizes = [os.environ.get(name, "1") for name in ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE")]
    if sizes == ["1", "1"] and "PMIX_RANK" not in os.environ:
        return ALONE
    from ..mpi._ranks import ranks_of

    return ranks_of(None)


def _suffix(options: argparse.Namespace) -> str:
    return Path(options.output or "").suffix.lower()


def _check_outputs(options: argparse.Namespace) -> None:
    check_outputs(options)
    field_options(options)
    if options.lagrange and _suffix(options) != ".vtu":
        raise ValueError("--lagrange needs -o with a .vtu file.")
    if options.time == "all" and _suffix(options) != ".pvd":
        raise ValueError("--time all needs -o with a .pvd file, which lists a file for each step.")
    if options.plot and _suffix(options) == ".pvd":
        raise ValueError("--plot draws one step, so it does not go with a .pvd file.")
    if options.output and _suffix(options) not in (".npz", ".pvd"):
        _formats.output_format(Path(options.output))


def _write(options: argparse.Namespace, result: _Result) -> str:
    """Returns a line on what the file lacks."""
    path, record = as_path(options.output), result.record
    fields: dict[str, Any] = {result.name: result.field}
    if _suffix(options) == ".npz" or options.lagrange:
        (write if options.lagrange else save)(path, **fields)
        return ""
    kind = _formats.output_format(path)
    _formats.write(path, record, kind)
    sets = (
        []
        if kind == "exodus" or "gmsh:physical" in record.cell_data
        else [*record.cell_sets, *record.point_sets]
    )
    lost = [*(f"the set {name!r}" for name in dict.fromkeys([*record.facet_sets, *sets])), *record.left_out]
    more = f", and {len(lost) - 8} more" * (len(lost) > 8)
    return f"Of the input, it lacks {', '.join(lost[:8])}{more}\n" if lost else ""
