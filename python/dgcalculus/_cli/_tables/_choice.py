"""Which columns to take, where the user has not said."""

import argparse
import re

import numpy as np

from ..._base._arguments import warn
from ..._formats._tables import Group, Kind, Table, TableError, Variables, without_unit

VECTOR_COMMANDS = ("divergence", "curl", "strain", "q-criterion")
_COUNTER = re.compile(r"|#|no\.?|nr\.?|id|index|idx|record|row|scan|sample|unnamed: 0", re.IGNORECASE)
_VARIABLE = re.compile(r"(elapsed|flow|test|total)?[-_ ]?time([_ /]m?s)?|zeit|arc_length", re.IGNORECASE)
_COORDINATES = (r"{letter}([-_ ]?(coord(inate)?|pos(ition)?|[mc]?m|px|pixels?))?", r"Points[:_]{number}")


def choose(table: Table, variables: Variables, options: argparse.Namespace) -> tuple[list[Group], list[int]]:
    """The variables, and the columns to differentiate."""
    groups = [] if options.x is None else variables.grouped(table.find(options.x))
    columns = list(dict.fromkeys(k for names in options.y or () for k in table.find(names)))
    is_told = bool(groups and columns)
    free = [k for k, kind in enumerate(table.kinds) if kind == Kind.NUMBER and k not in columns]
    if table.layout.header and not table.given[0] and table.kinds.count(Kind.NUMBER) > 2:  # pandas' index
        free = [k for k in free if k]
    while not groups and len(free) > 2 and _is_label(table, free[0]):
        free = free[1:]
    times = [] if is_told else variables.times()
    groups = groups or _default_variables(
        table, [group for group in times if group[0] not in columns], free, options
    )
    if not columns:
        free = [k for k in free if not any(k in group for group in groups)]
        useful = [k for k in free if not any(k in group for group in times) and not _is_counter(table, k)]
        columns = (useful or free)[: len(groups) if options.command in VECTOR_COMMANDS else 1]
    if not groups or not columns:
        raise TableError(f"It needs two columns of numbers. {table.describe_first_row()}")
    if len(groups) > 3:
        raise TableError(f"--x names {len(groups)} coordinates, but the limit is 3.")
    taken = [k for group in groups for k in group] + columns
    # Of two columns in their order there is no choice, and the output's header shows them.
    used = [k for k, kind in enumerate(table.kinds) if kind or table.given[k]]
    if not is_told and (len(used) > 2 or taken != used):
        x, y = (",".join(table.names[k] for k in chosen) for chosen in (taken[: -len(columns)], columns))
        warn(f"Using --x {x!r} and --y {y!r}. The columns are {table.describe_columns()}.")
    return groups, columns


def _default_variables(
    table: Table, times: list[Group], free: list[int], options: argparse.Namespace
) -> list[Group]:
    coordinates = _coordinates(table, free) if options.command != "derivative" or options.axis else []
    has_values = options.y or len(free) > len(coordinates)
    if (
        len(coordinates) > 1
        and has_values
        and (options.command in VECTOR_COMMANDS or not _is_steady(table, coordinates[0]))
    ):
        return [(k,) for k in coordinates]
    if options.command in VECTOR_COMMANDS:
        raise TableError(
            f"The {options.command} needs the columns of two or three coordinates, as in --x x,y. The "
            f"columns are {table.describe_columns()}."
        )
    if times:
        return times[:1]
    named = [k for k in free if _VARIABLE.fullmatch(without_unit(table.given[k])) and _is_steady(table, k)]
    is_pair = table.kinds.count(Kind.NUMBER) == 2 and free and _is_steady(table, free[0])
    return [(k,) for k in (free if is_pair else named or free)[:1]]


def _coordinates(table: Table, free: list[int]) -> list[int]:
    names = {k: without_unit(table.given[k]) for k in free}
    for pattern in _COORDINATES:
        own = [pattern.format(letter=letter, number=number) for number, letter in enumerate("xyz")]
        found = [next((k for k in free if re.fullmatch(axis, names[k], re.IGNORECASE)), None) for axis in own]
        columns = [k for k in found if k is not None]
        if len(columns) > 1:
            return (
                columns
                if len(columns) < len(free) or len(free) < table.kinds.count(Kind.NUMBER)
                else columns[:2]
            )
    return []


def _is_steady(table: Table, k: int) -> bool:
    """Whether it mostly moves, and never turns."""
    values = table.numbers(k)
    steps = np.diff(values[np.isfinite(values)])
    return bool(2 * np.count_nonzero(steps) > len(steps) and ((steps >= 0).all() or (steps <= 0).all()))


def _is_label(table: Table, k: int) -> bool:
    """Whether it is constant and no coordinate, as the number of a station is."""
    column = table.layout.column(k)
    rows = np.linspace(0, len(table.lines) - 1, min(len(table.lines), 1000)).astype(int)
    return all(column[i] == column[0] for i in rows) and k not in _coordinates(
        table, [*range(len(table.names))]
    )


def _is_counter(table: Table, k: int) -> bool:
    if not (table.layout.header and _COUNTER.fullmatch(table.given[k])):
        return False
    return all(cell.isdecimal() for cell in table.layout.column(k).examples.values())
