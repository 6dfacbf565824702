"""From a table to a table."""

import argparse
import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..._base._arguments import listing, warn
from ..._base._progress import Progress
from ..._formats import WORKBOOK_SUFFIXES, existing_file, replacing
from ..._formats._tables import SIGNATURES, Options, Table, TableError, Variables, as_csv
from ...data._internal import degree_of
from .._outputs import check_outputs, is_in_place, refusal_in_place
from ._choice import choose
from ._flags import valid_rows, warn_of_unused_flags
from ._outcome import Given
from ._pictures import draw
from ._places import on_places
from ._series import on_series

#: The suffixes of files that their programs would not open if they held CSV.
_NOT_TEXT = (
    *WORKBOOK_SUFFIXES,
    ".npz",
    ".vtu",
    ".vtk",
    ".vti",
    ".vtr",
    ".vts",
    ".vtp",
    ".pvd",
    ".xdmf",
    ".msh",
)


def run(options: argparse.Namespace, progress: Progress) -> str:
    """Does the job, and returns what to print."""
    if options.command != "info":
        check_outputs(options)
        check_suffix(options)
        degree_of(options.fit, options.command)
    with opened(options, progress) as (table, content):
        if options.command == "info":
            return f"table: {len(table.lines)} rows\ncolumns: {listing(table.names, 'and')}\n"
        if is_in_place(options) and content.startswith(SIGNATURES):
            raise refusal_in_place(options, "all but the numbers of one sheet")
        given = _read(table, options)
        progress("Differentiating")
        found = (on_series if len(given.variables) == 1 else on_places)(given, options)
    if is_in_place(options) and len(found.rows) < len(table.lines):
        raise refusal_in_place(options, "the rows that are merged")
    if found.smoothed:
        warn(f"Noise was smoothed in {found.smoothed} of {len(found.rows)} rows. --noise 0 forbids that.")
    found.findings.warn(given.lines[found.rows])
    if options.plot:
        progress(f"Drawing {options.plot}")
        draw(options.plot, given, found)
    progress("Writing")
    places = [
        [cells.take(found.rows) for cells in variable.cells] or variable.values[found.rows]
        for variable in given.variables
    ]
    names = [*(variable.name for variable in given.variables), *given.names, *found.results, *found.errors]
    values = np.where(np.isnan(found.values), given.as_read[found.rows], found.values)
    text = as_csv(names, [*places, *values.T, *found.results.values(), *found.errors.values()])
    if not options.output:
        return text.decode()
    with replacing(options.output) as draft:
        draft.write_bytes(text)
    return ""


@contextlib.contextmanager
def opened(options: argparse.Namespace, progress: Progress) -> Iterator[tuple[Table, bytes]]:
    """The table and its file's content. An error in it gets the file's name."""
    progress(f"Reading {options.file}")
    if options.file == "-" and sys.stdin is None:
        raise ValueError("Standard input is closed.")
    content = sys.stdin.buffer.read() if options.file == "-" else existing_file(options.file).read_bytes()
    try:
        yield Table(content, Options(*(getattr(options, name) for name in Options._fields))), content
    except TableError as error:
        raise ValueError(f"{'standard input' if options.file == '-' else options.file}: {error}") from None


def check_suffix(options: argparse.Namespace) -> None:
    suffix = Path(options.output or "").suffix.lower()
    if suffix in _NOT_TEXT:
        raise ValueError(
            f"A table's result is CSV, which is no {suffix} file. Give -o a name that ends in .csv."
        )


def _read(table: Table, options: argparse.Namespace) -> Given:
    variables = Variables(table, options.stamps)
    is_valid, flags = valid_rows(table, options.valid or ())
    groups, columns = choose(table, variables, options, flags)
    warn_of_unused_flags(table, [*flags, *columns, *(k for group in groups for k in group)], is_valid)
    if is_in_place(options):
        lost = "the markers of missing values" if options.missing else None
        if lost := table.beyond([*(k for group in groups for k in group), *columns]) or lost:
            raise refusal_in_place(options, lost)
    places = [variables.read(group) for group in groups]
    values = np.column_stack([table.numbers(k) for k in columns])
    names = [table.names[k] for k in columns]
    names = [
        f"{name} (column {k + 1})" if names.count(name) > 1 else name
        for k, name in zip(columns, names, strict=True)
    ]
    for k in (
        *(group[0] for group, place in zip(groups, places, strict=True) if not place.is_time),
        *columns,
    ):
        table.warn_of_markers(k)
    as_read, values = values, np.where(is_valid[:, None], values, np.nan)
    gaps = np.isnan(values + sum(0 * place.values[:, None] for place in places))
    for name, count in zip(names, (~gaps).sum(axis=0), strict=True):
        if count < 2:
            raise TableError(f"A derivative needs at least two rows of numbers, but {name!r} has {count}.")
    if (rows := np.flatnonzero(gaps.any(axis=1) & is_valid)).size:
        warn(
            f"A value is missing in {len(rows)} of {len(gaps)} rows, first on line {table.lines[rows[0]]}. "
            "Its result is empty."
        )
    return Given(places, names, values, table.lines, as_read)
