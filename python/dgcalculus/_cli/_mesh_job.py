"""The command on a mesh file."""

import argparse
from typing import Any, NamedTuple

import numpy as np

from .._base._progress import Progress
from .._core import MeshError
from .._records import Record, taken_apart
from ..data._internal import Result
from ._dispatch import Meshes, Task, by_data, by_fields
from ._fields import Choice, choose_field, result_name
from ._frame import Frame
from ._info import describe, summary
from ._mesh_output import MeshOutput
from ._pictures import Section, save_plot
from ._results import cause_of_no_result, field_options, remarks
from ._steps import Outcome, read_step, step_read, write_steps


class _Result(NamedTuple):
    name: str
    shown: Section | None  #: If a picture or a field was asked for.
    record: Record  #: The input, with the values added.
    frame: Frame
    words: str
    failure: str | None  #: Why it is NaN everywhere, if it is.

    def outcome(self) -> Outcome:
        return Outcome(self.record, self.words, self.failure)


def run(options: argparse.Namespace, progress: Progress) -> str:
    """Does the job, and returns what to print."""
    if options.command == "info":
        return describe(read_step(options, options.time, progress), options.merge_points or None)
    field_options(options)
    job = _Job(options, progress)
    if job.output.kind == "pvd":
        return write_steps(options, progress, job.output, lambda step: job.differentiate(step).outcome())
    result = job.differentiate(options.time)
    if result.failure:
        raise ValueError(f"{options.file}: {result.failure} {step_read(result.record)}".strip())
    if options.plot and result.shown is not None:
        progress(f"Drawing {options.plot}")
        title = result.name if options.function is None else f"{options.command} of {options.function}"
        save_plot(
            options.plot,
            result.shown._replace(title=title),
            *(result.frame.letters if result.frame.is_turned else ()),
        )
    notice = ""
    if options.output:
        progress(f"Writing {options.output}")
        notice = job.output.write(result.record, result.name, result.shown and result.shown.field)
    written = " and ".join(filter(None, (options.output, options.plot)))
    ending = f"Wrote {written}\n{notice}" if written else "Nothing was written. Add -o FILE or --plot FILE.\n"
    return f"{result.words}\n{step_read(result.record)}{ending}"


class _Job:
    """Takes steps to their results."""

    def __init__(self, options: argparse.Namespace, progress: Progress) -> None:
        self.options, self.progress = options, progress
        self.output = MeshOutput(options)
        self._meshes = Meshes(options)

    def differentiate(self, time: Any) -> _Result:
        options, record = self.options, read_step(self.options, time, self.progress)
        if options.function is None:
            choice = choose_field(record, options)
        else:
            choice = Choice("", options.at in ("cells", "centroids"))
        field, by_cell = (choice.name if options.function is None else None), choice.by_cell
        if field in record.nodal and not by_cell and field not in record.point_data:
            record = taken_apart(record)
        self.output.check(record)
        name, frame = (
            result_name(options, record, field),
            Frame(record, may_turn=options.axisymmetric is None),
        )
        task = Task(
            options, frame, frame.turned(record), field, (options.at or "cells") if by_cell else "points"
        )
        self.progress(f"Fitting {field}" if field else f"Computing the {options.command}")
        try:
            found, result = (by_fields if field_options(options) else by_data)(task, self._meshes)
        except MeshError as error:
            raise MeshError(f"{options.file}: {error}") from None
        words = f"{name}: {summary(found.values)}, at the {'cells' if by_cell else 'points'}{remarks(found)}"
        words += "" if found.errors is None else f"\n{name}_error: {summary(found.errors)}"
        failure = None if np.isfinite(found.values).any() else cause_of_no_result(found, field, task.operand)
        return _Result(name, result, _with_result(record, task, choice, name, found), frame, words, failure)


def _with_result(record: Record, task: Task, choice: Choice, name: str, found: Result) -> Record:
    place = "cell_data" if choice.by_cell else "point_data"
    arrays, components = dict(getattr(record, place)), dict(record.components)
    if choice.is_temporary:
        del arrays[choice.name]
    arrays[name] = task.frame.result(found.values, task.options.command, task.operand.shape[1:])
    if names := task.result_components(arrays[name].shape[1:]):
        components[name] = names
    if found.errors is not None:
        arrays[f"{name}_error"] = found.errors
        if names := task.result_components(found.errors.shape[1:]):
            components[f"{name}_error"] = names
    return record.changed(components=components, **{place: arrays})
