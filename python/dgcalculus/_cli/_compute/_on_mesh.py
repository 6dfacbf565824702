"""A formula on a mesh file, at one step or at all."""

import argparse
import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base._arguments import first_of, listing, warn
from ..._base._progress import Progress
from ..._formats import as_path, is_stream, replacing
from ..._formats._tables import as_csv
from ..._records import Record
from ...data._internal import Evaluation, Formula, MeshSource, Quantity, Steps, as_record
from .._mesh_output import MeshOutput
from .._pictures import picture
from .._requests import boundary_of, markers_of, regions_of, request_for
from .._steps import Outcome, chosen_steps, moment, read_step, step_read, write_steps
from ._pictures import draw, draw_curves, nothing_to_draw
from ._text import (
    Columns,
    columns_of_arrays,
    columns_of_numbers,
    coordinates_of,
    failure_of,
    lines_on,
    remarks_on,
)


def on_mesh(formula: Formula, options: argparse.Namespace, progress: Progress) -> str:
    job = _Job(formula, options, progress)
    if job.output.kind == "pvd":
        return write_steps(options, progress, job.output, job.outcome_at)
    return job.at_all_steps() if options.time == "all" else job.at_one_step()


class _Job:
    def __init__(self, formula: Formula, options: argparse.Namespace, progress: Progress) -> None:
        self._options, self._progress = options, progress
        path = as_path(options.output or "")
        self._is_table = (
            not options.output or path.suffix.lower() == ".csv" or (not path.suffix and is_stream(path))
        )
        if path.suffix.lower() == ".npz":
            raise ValueError(
                "compute writes a mesh file or a .csv file. A .npz file holds a field, which it does not "
                "make."
            )
        self.output = MeshOutput(options, is_table=self._is_table)
        if options.plot and options.time == "all" and not formula.has_numbers():
            raise ValueError("With --time all, --plot draws the history of a number, such as an integral.")
        request = request_for(options, regions_of(options), boundary_of(options), options.at)
        self._steps = Steps(formula, dataclasses.replace(request, missing=markers_of(options)), self._read)
        self._last = ""  # Says which step was read.
        self._times: list[float] = []
        self._history: dict[str, list[Quantity]] = {}

    def _read(self, time: Any) -> Record:
        return read_step(self._options, time, self._progress)

    def _evaluate(self, time: Any) -> tuple[Evaluation, list[Quantity]]:
        evaluation = self._steps.at(time)
        assert isinstance(evaluation.source, MeshSource)
        record = evaluation.source.mesh
        assert isinstance(record, Record)
        self._last = step_read(record)
        if not (self._is_table or self._options.along or evaluation.scene.choice.boundaries):
            self.output.check(record)
            _check_names(record, evaluation.formula, self._options)
        self._progress("Computing")
        quantities = evaluation.quantities()
        self._times.append(record.time or 0.0)
        for own in quantities:
            if own.places is None and not own.is_constant:
                self._history.setdefault(own.name, []).append(own)
        return evaluation, quantities

    def outcome_at(self, step: int) -> Outcome:
        evaluation, quantities = self._evaluate(step)
        return Outcome(
            as_record(evaluation, quantities), "; ".join(lines_on(quantities)), failure_of(quantities)
        )

    def at_one_step(self) -> str:
        options = self._options
        evaluation, quantities = self._evaluate(options.time)
        if failure := failure_of(quantities):
            raise ValueError(f"{options.file}: {failure} {self._last}".strip())
        arrays = [own for own in quantities if own.places is not None]
        text = "".join(f"{line}\n" for line in [*lines_on(quantities), *remarks_on(evaluation)]) + self._last
        table = (
            self._rows_of(quantities, has_time=bool(self._last) and not arrays)
            if self._is_table and options.output
            else []
        )
        if options.plot:
            self._progress(f"Drawing {options.plot}")
            draw(options, evaluation, arrays)
        notice = ""
        if table:
            self._write_table([table])
        elif options.output:
            self._progress(f"Writing {options.output}")
            notice = self.output.write(as_record(evaluation, quantities), "", None)
        if written := " and ".join(filter(None, (options.output, options.plot))):
            return f"{text}Wrote {written}\n{notice}"
        return text + ("No array was written. Add -o FILE or --plot FILE.\n" if arrays else "")

    def _rows_of(self, quantities: Sequence[Quantity], *, has_time: bool) -> Columns:
        """Those of the arrays, or else one for the numbers."""
        arrays = [own for own in quantities if own.places is not None]
        if arrays:
            columns = coordinates_of(arrays[0]) + columns_of_arrays(arrays)
        else:
            columns = columns_of_numbers(quantities)
        return [("time", np.full(len(columns[0][1]), self._times[-1])), *columns] if has_time else columns

    def at_all_steps(self) -> str:
        """The numbers make the table if any of them changes, and otherwise the arrays do."""
        options, steps, tables, failures = self._options, chosen_steps(self._options), [], []
        for step, time in steps.items():
            self._progress.total, self._progress.done = len(steps), step
            try:
                evaluation, quantities = self._evaluate(step)
            except ValueError as error:
                raise ValueError(f"At {moment(step, time)}: {error}") from None
            if failure := failure_of(quantities):
                failures.append(f"At {moment(step, time)}: {failure}")
                warn(failures[-1])
            arrays = [own.name for own in quantities if own.places is not None]
            if self._history and arrays:
                warn(
                    f"The table has a row a step, so it lacks {listing(arrays, 'and')}. -o FILE.pvd has "
                    "arrays too."
                )
                quantities = [own for own in quantities if own.places is None]
            remarks = remarks_on(evaluation)
            said = lines_on(quantities)
            tables.append(self._rows_of(quantities, has_time=True))
            if [name for name, _ in tables[-1]] != [name for name, _ in tables[0]]:
                raise ValueError(
                    f"At {moment(step, time)}: The results have other shapes than at the first step."
                )
            del evaluation, quantities
        if len(failures) == len(steps):
            raise ValueError(failures[0])
        drawn = self._draw_history()
        if not options.output:  # Standard output is then the table's alone.
            for line in remarks:
                warn(f"{line}.")
            return _as_csv(tables).decode()
        self._write_table(tables)
        last = "".join(f"{line}\n" for line in [*said, *remarks]) + self._last
        return f"{last}Wrote {options.output}, with {len(steps)} steps\n{drawn}"

    def _write_table(self, tables: list[Columns]) -> None:
        self._progress(f"Writing {self._options.output}")
        with replacing(self._options.output) as draft:
            draft.write_bytes(_as_csv(tables))

    def _draw_history(self) -> str:
        if not self._options.plot:
            return ""
        if len(self._times) < 2 or not self._history:
            raise nothing_to_draw()
        with picture(self._options.plot) as figure:
            curves = [(each[0], np.array([own.values for own in each])) for each in self._history.values()]
            draw_curves(figure, np.array(self._times), "time", curves)
        return f"Wrote {self._options.plot}\n"


def _as_csv(tables: list[Columns]) -> bytes:
    columns = [np.concatenate([values for _, values in same]) for same in zip(*tables, strict=True)]
    return as_csv([name for name, _ in tables[0]], columns)


def _check_names(record: Record, formula: Formula, options: argparse.Namespace) -> None:
    """The output keeps all of the input's arrays."""
    names = [*formula.lines, *(f"{name}_error" for name in formula.lines if options.error)]
    taken = {*record.point_data, *record.cell_data, *record.field_data}
    if (name := first_of(own for own in names if own in taken)) is not None:
        raise ValueError(
            f"The file already has an array {name!r}. Give the result another name, as in new = ..."
        )
