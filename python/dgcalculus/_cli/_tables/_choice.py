"""Which columns to take, where the user has not said."""

import argparse
import re

import numpy as np

from ..._base._arguments import warn
from ..._formats._tables import (
    Group,
    Kind,
    Table,
    TableError,
    Variables,
    named_coordinates,
    named_vector,
    without_unit,
)
from .._options import VECTOR_COMMANDS

_COUNTER = re.compile(r"|#|no\.?|nr\.?|id|index|idx|record|row|scan|sample|unnamed: 0", re.IGNORECASE)
_VARIABLE = re.compile(r"(elapsed|flow|test|total)?[-_ ]?time([_ /]m?s)?|zeit|arc_length", re.IGNORECASE)


def choose(
    table: Table, variables: Variables, options: argparse.Namespace, flags: list[int]
) -> tuple[list[Group], list[int]]:
    """The variables, and the columns to differentiate. Those with `flags` are neither by default."""
    groups = [] if options.x is None else variables.grouped(table.find(options.x))
    columns = list(dict.fromkeys(k for names in options.y or () for k in table.find(names)))
    is_told = bool(groups and columns)
    free = [k for k, kind in enumerate(table.kinds) if kind == Kind.NUMBER and k not in columns + flags]
    if table.layout.header and not table.given[0] and table.kinds.count(Kind.NUMBER) > 2:  # pandas' index
        free = [k for k in free if k]
    while not groups and len(free) > 2 and _is_label(table, free[0]):
        free = free[1:]
    times = [] if is_told else variables.times()
    groups = groups or _default_variables(
        table, [group for group in times if group[0] not in columns], free, options
    )
    coordinates = [k for group in groups for k in group]
    is_vector = options.command in VECTOR_COMMANDS and len(groups) > 1
    if columns and is_vector:
        columns = _by_their_names(table, coordinates, columns)
    elif not columns:
        free = [k for k in free if not any(k in group for group in groups)]
        useful = [k for k in free if not any(k in group for group in times) and not _is_counter(table, k)]
        columns = _default_vector(table, coordinates, useful or free) if is_vector else (useful or free)[:1]
    if not groups or not columns:
        raise TableError(f"It needs two columns of numbers. {table.describe_first_row()}")
    if len(groups) > 3:
        raise TableError(f"--x names {len(groups)} coordinates, but the limit is 3.")
    taken = coordinates + columns
    # Of two columns in their order there is no choice, and the output's header shows them.
    used = [k for k, kind in enumerate(table.kinds) if kind or table.given[k]]
    if not is_told and (len(used) > 2 or taken != used):
        x, y = (",".join(table.names[k] for k in chosen) for chosen in (taken[: -len(columns)], columns))
        warn(f"Using --x {x!r} and --y {y!r}. The columns are {table.describe_columns()}.")
    return groups, columns


def choose_variables(
    table: Table, variables: Variables, options: argparse.Namespace, flags: list[int]
) -> list[Group]:
    """For a formula, which names the other columns itself."""
    if options.x is not None:
        groups = variables.grouped(table.find(options.x))
    else:
        free = [k for k, kind in enumerate(table.kinds) if kind == Kind.NUMBER and k not in flags]
        while len(free) > 2 and (_is_label(table, free[0]) or _is_counter(table, free[0])):
            free = free[1:]
        like_a_gradient = argparse.Namespace(command="gradient", y=None)
        groups = _default_variables(table, variables.times(), free, like_a_gradient)
        if not groups:
            raise TableError(f"It needs a column of numbers. {table.describe_first_row()}")
        warn(
            f"Using --x {','.join(map(variables.name, groups))!r}. The columns are "
            f"{table.describe_columns()}."
        )
    if len(groups) > 3:
        raise TableError(f"--x names {len(groups)} coordinates, but the limit is 3.")
    return groups


def _default_variables(
    table: Table, times: list[Group], free: list[int], options: argparse.Namespace
) -> list[Group]:
    coordinates = _coordinates(table, free) if options.command != "derivative" or options.axis else []
    has_values = options.y or not set(free) <= set(coordinates) or options.command in VECTOR_COMMANDS
    if (
        len(coordinates) > 1
        and has_values
        and (options.command in VECTOR_COMMANDS or not _is_a_curve(table, coordinates))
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
    """One that cannot be read is among them, so that it is an error and not a dimension less."""
    unreadable = [k for k, kind in enumerate(table.kinds) if kind == Kind.TEXT and table.is_unreadable(k)]
    columns = list(named_coordinates(table.given, [*free, *unreadable]).values())
    has_values = not set(free) <= set(columns) or len(free) < table.kinds.count(Kind.NUMBER)
    return columns if has_values else columns[:2]


def _default_vector(table: Table, coordinates: list[int], free: list[int]) -> list[int]:
    """By the components' names, and else the next columns of numbers."""
    others = [k for k in range(len(table.names)) if k not in coordinates]
    if named := named_vector(table.given, others, coordinates)[: len(coordinates)]:
        return named
    columns = free[: len(coordinates)]
    end = columns[-1] if len(columns) == len(coordinates) else len(table.names)
    for k in others:
        if columns and min(columns[0], max(coordinates)) < k < end and table.is_unreadable(k):
            raise TableError(
                f"The column {table.names[k]!r} may be a component, but it does not hold numbers. "
                f"{table.layout.column(k).quote(0)} there. Mend it, or name the components with --y."
            )
    return columns


def _by_their_names(table: Table, coordinates: list[int], columns: list[int]) -> list[int]:
    """The components that the user has listed, in the order of the coordinates."""
    named = named_vector(table.given, columns, coordinates)
    if len(named) != len(columns) or named == columns:
        return columns
    warn(f"The components go by their names, so --y is taken as {','.join(table.names[k] for k in named)!r}.")
    return named


def _is_a_curve(table: Table, coordinates: list[int]) -> bool:
    """Whether the other coordinates are functions of the first. Scattered points may be sorted by it too."""
    if not _is_steady(table, coordinates[0]):
        return False
    values = table.numbers(coordinates[1])
    values = values[np.isfinite(values)]
    steps = np.diff(values)
    turns = np.count_nonzero(steps[1:] * steps[:-1] < 0)
    return not (len(steps) > 4 and 4 * turns > len(steps) and 2 * steps.std() > values.std())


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
