"""A table of measurements: where its data start, what its columns are called, and their numbers."""

import re
from collections import Counter

import numpy as np

from ..._base._arguments import Array, listing
from ._numbers import TableError, decimal_mark, finite_number, is_number
from ._text import Row, decode, split_rows

__all__ = ["Table", "TableError"]

_MISSING = re.compile(r"|-+|\?|[+-]?(nan|inf|infinity)|#?n/?a|null|none|#.*[!?]", re.IGNORECASE)
_TOTAL = re.compile(r"((grand|sub)[ -]?)?totals?:?|sum:?|average:?|mean:?", re.IGNORECASE)
_UNIT = re.compile(r"|\(.*\)|\[.*\]|[-=:]+")


class Table:
    """Every row from the first of the data on must be whole. Above that there may be a title and a header."""

    def __init__(
        self, content: bytes, encoding: str | None, delimiter: str | None, decimal: str | None
    ) -> None:
        rows, self._delimiter = split_rows(decode(content, encoding), delimiter)
        self._decimal = decimal
        body = [row for row in rows if not row.is_comment]
        if not body:
            raise TableError("It has no rows.")
        # The lower half shows what a row of data looks like.
        sample = body[len(body) // 2 :][-500:]
        self._width = max(Counter(len(row.cells) for row in sample).items(), key=lambda item: item[::-1])[0]
        self._numeric = [k for k in range(self._width) if self._holds_numbers(sample, k)]
        header, self._rows = self._split(rows)
        self.lines = [row.line for row in self._rows]
        given = (
            [" ".join(cell.split()) for cell in header.cells]
            if header
            else ["x", "y"]
            if self._width == 2
            else []
        )
        self._width = max(self._width, len(given))
        self.names = [
            given[k] if k < len(given) and given[k] else f"column {k + 1}" for k in range(self._width)
        ]
        is_index = (
            header is not None and not header.cells[0] and len(self._numeric) > 2
        )  # as pandas writes it
        #: The columns to use if none is named.
        self.number_columns = [k for k in self._numeric if k > 0 or not is_index]

    def find(self, name: str) -> int:
        """A column by its name, in any case if that is clear, or by its number from 1."""
        wanted = " ".join(name.split())
        for same in (str, str.casefold):
            found = [k for k, own in enumerate(self.names) if same(own) == same(wanted)]
            if len(found) > 1:
                raise TableError(
                    f"The columns {listing([k + 1 for k in found], 'and')} are all called {name!r}. Give a "
                    "number."
                )
            if found:
                return found[0]
        if name.isdecimal() and 1 <= int(name) <= self._width:
            return int(name) - 1
        raise TableError(f"There is no column {name!r}. The columns are {listing(self.names, 'and')}.")

    def sorted_columns(self, x: int, y: int) -> tuple[Array, Array]:
        """The numbers of two columns, in ascending order of the first."""
        for row in self._rows:
            if any(row.cells[self._width :]):
                raise TableError(
                    f"Line {row.line} has {len(row.cells)} cells, but the table has {self._width} columns."
                )
            if len(row.cells) < self._width and (
                self._delimiter == " " or len(row.cells) <= max(self._numeric, default=0)
            ):
                raise TableError(
                    f"Line {row.line} has only {len(row.cells)} of the {self._width} cells. Is one empty?"
                )
        for row in self._rows[-3:]:
            label = next(filter(_TOTAL.fullmatch, row.cells), None)
            if label and not all(label in other.cells for other in self._rows):
                raise TableError(f"Line {row.line} has {label!r}, so it is no measurement. Remove it.")
        cells = [(row.line, _cell(row, k), self.names[k]) for row in self._rows for k in (x, y)]
        evidence = ((row.line, _cell(row, k)) for row in self._rows for k in {x, y, *self._numeric})
        mark = self._decimal or decimal_mark(evidence, self._delimiter)
        values = np.reshape([finite_number(cell, mark, line, name) for line, cell, name in cells], (-1, 2))
        if len(values) < 2:
            raise TableError(f"A derivative needs at least two rows of numbers, but there are {len(values)}.")
        order = np.argsort(values[:, 0], kind="stable")
        for i in np.flatnonzero(np.diff(values[order, 0]) == 0)[:1]:
            first, second = order[i : i + 2]
            raise TableError(
                f"Line {self.lines[second]} repeats the value {_cell(self._rows[second], x)} that line "
                f"{self.lines[first]} has in the column {self.names[x]!r}. Remove one of the rows, or "
                "replace them by their mean."
            )
        return values[order, 0], values[order, 1]

    def describe_first_row(self) -> str:
        if not self._rows:
            return "It has no row of numbers."
        return f"Line {self.lines[0]} has {listing(self._rows[0].cells[:6], 'and')}."

    @staticmethod
    def _holds_numbers(rows: list[Row], k: int) -> bool:
        cells = [cell for row in rows if not _MISSING.fullmatch(cell := _cell(row, k))]
        return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)

    def _split(self, rows: list[Row]) -> tuple[Row | None, list[Row]]:
        """The header, if there is one, and the rows of data."""
        first = next(
            (i for i, row in enumerate(rows) if not row.is_comment and self._is_data(row)), len(rows)
        )
        above, header = rows[:first], None
        # A header is the last row of names, and one that is commented out comes second.
        for comments in (False, True):
            names = [row for row in above if row.is_comment == comments and self._is_header(row)]
            header = header or (names[-1] if names else None)
        start = header.line if header else 0
        if not header and above and first < len(rows) and self._delimiter == ",":
            last = above[-1]  # Decimal commas without quotes would pass for more columns under a title.
            if (
                not last.is_comment
                and 1 < len(last.cells) < self._width
                and not any(map(is_number, last.cells))
            ):
                raise TableError(
                    f"Line {rows[first].line} has {self._width} cells, but the header on line {last.line} "
                    f"has {len(last.cells)}. Does the comma also serve as the decimal mark?"
                )
        # Between the header and the first whole row, a row with a number is data with a fault.
        faulty = [row for row in above if row.line > start and any(is_number(cell) for cell in row.cells)]
        faulty = [
            row for row in faulty if header or is_number(row.cells[0]) or _MISSING.fullmatch(row.cells[0])
        ]
        return header, [row for row in (*faulty, *rows[first:]) if not row.is_comment]

    def _is_data(self, row: Row) -> bool:
        return bool(self._numeric) and all(is_number(_cell(row, k)) for k in self._numeric)

    def _is_header(self, row: Row) -> bool:
        cells = [_cell(row, k) for k in self._numeric]
        if all(_UNIT.fullmatch(cell) or _MISSING.fullmatch(cell) for cell in cells) or not all(cells[1:]):
            return False
        fits = (
            len(row.cells) == self._width
            or not any(row.cells[self._width :])
            or not (row.is_comment or self._delimiter == " ")
        )
        return fits and not any(map(is_number, cells))


def _cell(row: Row, k: int) -> str:
    return row.cells[k] if k < len(row.cells) else ""
