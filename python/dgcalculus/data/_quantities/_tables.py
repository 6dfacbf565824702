"""A table as the source of a formula's names."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..._base._arguments import Array, as_numbers, listing, warn
from ..._base._syntax import CONSTANTS
from ..._formats import existing_file
from ..._formats._tables import Kind, Table, TableError, Variable, Variables, named_coordinates
from ..._formats._tables import Options as TableOptions
from .._points import as_axis, grid_of
from .._samples import Options
from ._sources import Datum, Source

_TIME = re.compile(r"t|.*(time|zeit).*", re.IGNORECASE)


class TableSource(Source):
    def __init__(
        self, variables: Sequence[Variable], names: Sequence[str], column: Callable[[str], Array | None]
    ) -> None:
        """`column` gives the values for a name, which need not be spelt as among the `names`."""
        self.variables, self._names, self._column = variables, names, column
        points = np.column_stack([own.values for own in variables])
        if unplaced := np.count_nonzero(~np.isfinite(points).all(axis=1)):
            warn(f"A coordinate is missing in {unplaced} of {len(points)} rows, which have no derivative.")
        grid = grid_of(points) if len(variables) > 1 else None
        super().__init__(tuple(grid[0]) if grid else points)
        self.grid, self.kept = grid, grid[1] if grid else None
        first = variables[0]
        self.is_history = len(variables) == 1 and (
            first.is_time or bool(_TIME.fullmatch(first.name.split()[0]))
        )

    def names(self) -> list[str]:
        return list(self._names)

    def locations(self, name: str, *, exactly: bool) -> list[str]:
        is_there = name in self._names or (not exactly and self._column(name) is not None)
        return ["points"] if is_there else []

    def has_other_meaning(self, name: str) -> bool:
        meant = ["I", *CONSTANTS, *"xyz"[: len(self.variables)], *("t" if self.is_history else "")]
        return name in meant and all(own.name != name for own in self.variables)

    def read(self, name: str, at: str) -> Datum:
        values = next((own.values for own in self.variables if own.name == name), None)
        return self.place(np.asarray(self._column(name) if values is None else values), Options())

    def place(self, values: Array, options: Options) -> Datum:
        if len(values) != (count := len(self.variables[0].values)):
            raise ValueError(f"A constant has the shape {values.shape}, but the table has {count} rows.")
        if self.grid is None:
            return Datum(values, "points")
        full = np.full(
            (np.prod([len(axis) for axis in self.grid[0]]), *values.shape[1:]), np.nan, values.dtype
        )
        full[self.kept] = values
        return Datum(full, "points")


def of_table(table: Table, variables: Sequence[Variable], is_valid: Array | None = None) -> TableSource:
    """A column may go without its unit, and a vector by the stem of its columns."""

    def column(name: str) -> Array | None:
        worded = [k for k, own in enumerate(table.names) if own.split()[:1] == [name]]
        try:
            columns = table.find(name)
        except TableError as error:
            if "all called" in str(error):
                raise
            columns = worded if len(worded) == 1 else []
        if not columns:
            return None
        for k in columns:
            table.warn_of_markers(k)
        values = np.column_stack([table.numbers(k) for k in columns])
        return values if is_valid is None else np.where(is_valid[:, None], values, np.nan)

    return TableSource(variables, table.names, column)


def of_file(path: Any) -> TableSource:
    try:
        table = Table(existing_file(path).read_bytes(), TableOptions())
        variables = Variables(table, None)
        numbers = [k for k, kind in enumerate(table.kinds) if kind == Kind.NUMBER]
        groups: list[tuple[int, ...]] = [(k,) for k in named_coordinates(table.given, numbers).values()]
        groups = groups or variables.times()[:1] or [(k,) for k in numbers[:1]]
        if not groups:
            raise TableError(f"It needs a column of numbers. {table.describe_first_row()}")
        chosen = [variables.read(group) for group in groups]
    except TableError as error:
        raise ValueError(f"{path}: {error}") from None
    _tell_of_guess(chosen)
    return of_table(table, chosen)


def of_columns(columns: Any) -> TableSource:
    """For a dict or a DataFrame. Without columns such as x and y, the variable is the index or the first."""
    keys = list(columns)
    names = [str(key) for key in keys]
    if not names:
        raise ValueError("where has no columns.")
    chosen = [(names[k], columns[keys[k]]) for k in named_coordinates(names, range(len(names))).values()]
    index = None if isinstance(columns, Mapping) else columns.index
    if not chosen and index is not None and type(index).__name__ != "RangeIndex":
        chosen = [(str(index.name or "index"), index)]
    chosen = chosen or [(names[0], columns[keys[0]])]
    variables = [Variable(name, _as_variable(own, name), []) for name, own in chosen]
    _tell_of_guess(variables)

    def column(name: str) -> Array | None:
        return as_numbers(columns[keys[names.index(name)]], f"The column {name!r}") if name in names else None

    source = TableSource(variables, names, column)
    source.is_history |= len(chosen) == 1 and _is_time(chosen[0][1])
    return source


def _is_time(values: Any) -> bool:
    return getattr(getattr(values, "dtype", None), "kind", "") in ("m", "M")


def _as_variable(values: Any, name: str) -> Array:
    return (
        as_axis(values, name) if _is_time(values) else as_numbers(values, f"The column {name!r}", real=True)
    )


def _tell_of_guess(variables: Sequence[Variable]) -> None:
    name = variables[0].name
    if len(variables) == 1 and not (variables[0].is_time or name in ("x", "index") or _TIME.fullmatch(name)):
        warn(f"No columns are named as coordinates, so the variable is {listing([name])}.")
