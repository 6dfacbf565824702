"""The command on a table."""

import argparse
import csv
import io
import sys
from collections.abc import Callable

import numpy as np

from .._base._arguments import Array, listing, warn
from .._base._progress import Progress
from .._calculus import Field, Space, reconstruct
from .._formats._paths import existing_file, replacing
from .._formats._tables import Table, TableError
from .._mesh import Mesh
from ..data._results import operate as operate_on
from ..data._samples import find_samples
from ._results import as_picture, check_outputs, field_options, operate, save_plot


def run(options: argparse.Namespace, progress: Progress) -> str:
    """Does the job, and returns what to print."""
    if options.command in ("divergence", "curl", "strain", "q-criterion"):
        raise ValueError(
            f"A table has no {options.command}. Use derivative, or laplacian for the second derivative."
        )
    progress(f"Reading {options.file}")
    content = sys.stdin.buffer.read() if options.file == "-" else existing_file(options.file).read_bytes()
    try:
        table = Table(content, options.encoding, options.delimiter, options.decimal)
        if options.command == "info":
            return f"table: {len(table.lines)} rows\ncolumns: {listing(table.names, 'and')}\n"
        check_outputs(options)
        columns = _choose_columns(table, options.x, options.y)
        x, y = table.sorted_columns(*columns)
    except TableError as error:
        raise ValueError(f"{'standard input' if options.file == '-' else options.file}: {error}") from None

    progress("Differentiating")
    slope, errors, picture = _differentiate(options, x, y)
    x_name, y_name = (table.names[column] for column in columns)
    name = (
        f"d({y_name})/d({x_name})"
        if options.command in ("derivative", "gradient")
        else f"d2({y_name})/d({x_name})2"
    )
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_as_text, (x_name, y_name, name, *[f"error of {name}"] * len(errors))))
    writer.writerows(np.column_stack([x, y, slope, *errors]).tolist())
    if options.plot:
        save_plot(options.plot, picture(), name, x_name)
    if not options.output:
        return text.getvalue()
    with replacing(options.output) as draft:
        draft.write_bytes(text.getvalue().encode())
    return ""


def _differentiate(
    options: argparse.Namespace, x: Array, y: Array
) -> tuple[Array, list[Array], Callable[[], Field]]:
    """The result, its error if wanted, and a field to draw. A fixed --fit is that of `reconstruct`."""
    axis = "xyz012".index(getattr(options, "axis", None) or "x") % 3
    if field_options(options) or (options.fit != "auto" and not options.error):
        mesh = Mesh.interval(x)
        v = reconstruct(y, mesh, degree=3 if options.fit == "auto" else options.fit)
        field = operate(options, v, Space(mesh, 3 if options.degree is None else options.degree), axis)
        return field.at_vertices().ravel(), [], lambda: field
    name = "derivative" if options.command in ("derivative", "gradient") else "laplacian"
    samples = find_samples(y, x, None, None)
    found = operate_on(name, samples, axis=axis, fit=options.fit, noise=options.noise, estimate=options.error)
    if found.smoothed:
        warn(f"Noise was smoothed in {found.smoothed} of {len(x)} rows. --noise 0 forbids that.")
    errors = [] if found.errors is None else [found.errors]
    return found.values, errors, lambda: as_picture(found.values, Mesh.interval(x), False)


def _choose_columns(table: Table, x: str | None, y: str | None) -> tuple[int, int]:
    chosen = [None if name is None else table.find(name) for name in (x, y)]
    free = [column for column in table.number_columns if column not in chosen]
    first, second = (column if column is not None else free.pop(0) if free else None for column in chosen)
    if first is None or second is None:
        raise TableError(f"It needs two columns of numbers. {table.describe_first_row()}")
    if free and None in chosen:
        warn(
            f"Using --x {table.names[first]!r} and --y {table.names[second]!r}. The columns are "
            f"{listing(table.names, 'and')}."
        )
    return first, second


def _as_text(name: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, but not after an apostrophe."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
