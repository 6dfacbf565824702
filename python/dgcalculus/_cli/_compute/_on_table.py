"""A formula on a table's columns."""

import argparse
from collections.abc import Sequence

from ..._base._arguments import warn
from ..._base._progress import Progress
from ..._formats import replacing
from ..._formats._tables import Variables, as_csv
from ...data._internal import Evaluation, Formula, Quantity, TableSource, of_table
from .._outputs import check_outputs, is_in_place, refusal_in_place
from .._pictures import picture
from .._requests import request_for
from .._tables import (
    along,
    check_suffix,
    choose_variables,
    draw_places,
    opened,
    valid_rows,
    warn_of_unused_flags,
)
from ._pictures import draw_curves, draw_profile, nothing_to_draw, scalar_parts
from ._text import columns_of_arrays, columns_of_numbers, coordinates_of, failure_of, lines_on, remarks_on


def on_table(formula: Formula, options: argparse.Namespace, progress: Progress) -> str:
    check_outputs(options)
    check_suffix(options)
    if is_in_place(options):
        raise refusal_in_place(options, "its columns")
    with opened(options, progress) as (table, _):
        variables = Variables(table, options.stamps)
        is_valid, flags = valid_rows(table, options.valid or ())
        groups = choose_variables(table, variables, options, flags)
        warn_of_unused_flags(table, [*flags, *(k for group in groups for k in group)], is_valid)
        source = of_table(table, [variables.read(group) for group in groups], is_valid)
        progress("Computing")
        evaluation = Evaluation(formula, source, request_for(options, None, None, None))
        quantities = evaluation.quantities()
    if failure := failure_of(quantities):
        raise ValueError(f"{options.file}: {failure}")
    for line in remarks_on(evaluation):
        warn(f"{line}.")
    arrays = [own for own in quantities if own.places is not None]
    numbers = [own for own in quantities if own.places is None]
    if options.plot:
        progress(f"Drawing {options.plot}")
        _draw(options, source, arrays)
    text, printed = (
        _as_table(source, arrays, numbers, options),
        "".join(f"{line}\n" for line in lines_on(numbers)),
    )
    if options.output:
        with replacing(options.output) as draft:
            draft.write_bytes(text)
    elif arrays:  # Standard output is then the table's alone.
        for line in lines_on(own for own in numbers if not own.is_constant):
            warn(line)
        return text.decode()
    return printed


def _as_table(
    source: TableSource, arrays: Sequence[Quantity], numbers: Sequence[Quantity], options: argparse.Namespace
) -> bytes:
    columns = columns_of_arrays(arrays) or columns_of_numbers(numbers)
    variables = source.variables if arrays and not options.along else []
    columns = (coordinates_of(arrays[0]) if arrays and options.along else []) + columns
    return as_csv(
        [*(own.name for own in variables), *(name for name, _ in columns)],
        [*(own.cells or own.values for own in variables), *(values for _, values in columns)],
    )


def _draw(options: argparse.Namespace, source: TableSource, arrays: Sequence[Quantity]) -> None:
    if not arrays:
        raise nothing_to_draw()
    with picture(options.plot) as figure:
        if options.along:
            draw_profile(figure, arrays)
        elif len(source.variables) == 1:
            draw_curves(
                figure, *along(source.variables[0], slice(None)), [(own, own.rows()) for own in arrays]
            )
        else:
            draw_places(figure, source.variables, scalar_parts(arrays), source.grid)
