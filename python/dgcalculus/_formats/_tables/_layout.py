"""Which rows of a text are data, what their columns hold, and what those are called."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from ..._base._arguments import Array, first_of, warn
from ._cells import Column, TableError, Text
from ._header import Header, RowShape, find_header, is_caption, is_header
from ._kinds import Kind, is_value, kind_of, kinds_of
from ._spellings import match_stamp
from ._text import VECTOR_BLANKS

_TOTAL = re.compile(r"((grand|sub)[ -]?)?totals?:?|sum:?|average:?|mean:?", re.IGNORECASE)
_SAMPLE_CELLS = 5000
_LONGEST_STAMP = 7  # in cells, between spaces


class TableLayout:
    """`blanked` empties the cells that the user has called missing."""

    def __init__(
        self, text: Text, lines: tuple[int, int] | None, blanked: Callable[[Column], Column]
    ) -> None:
        self.text, self._blanked = text, blanked
        first, last = lines or (0, np.inf)
        self.rows = np.flatnonzero((text.widths > 0) & (text.lines >= first) & (text.lines <= last))
        if not len(self.rows):
            raise TableError("It has no rows within --lines." if lines else "It has no rows.")
        sample = self._sample()
        self.width = max(Counter(text.widths[sample].tolist()).items(), key=lambda item: item[::-1])[0]
        #: A row of data that is as wide as most.
        self.typical = int(sample[text.widths[sample] == self.width][-1])
        #: The first and the last column of each stamp that spaces have split.
        self.split_stamps = self._split_stamps(sample) if text.delimiter == " " else []
        self._places: dict[int, list[int]] = {}
        self._columns: dict[int, Column] = {}
        self.kinds = [self._kind(sample, k) for k in range(self.width)]
        values = [k for k, kind in enumerate(self.kinds) if kind >= Kind.NUMBER]
        self.header: Header | None = None
        if values:
            self._shape = RowShape(
                self.width, values, self._groups(), [k for k, kind in enumerate(self.kinds) if kind]
            )
            self._choose_rows()
        self.width = max(self.width, len(self.header.names) if self.header else 0)
        self.kinds += [self._kind(self.rows[:0], k) for k in range(len(self.kinds), self.width)]

    def column(self, k: int) -> Column:
        if k not in self._columns:
            places = np.full(len(self.rows), k)
            for row, own in self._places.items():
                places[np.searchsorted(self.rows, row)] = own.index(k) if k in own else -1
            self._columns[k] = self._blanked(self.text.column(self.rows, places))
        return self._columns[k]

    def check_widths(self) -> None:
        """Raises for a row whose cells may not be in their columns."""
        text, widths = self.text, self.text.widths[self.rows]
        long = self.rows[widths > self.width]
        for k in range(self.width, widths.max(initial=0)):
            long = long[text.widths[long] > k]
            extra = text.column(long, k)
            if (row := first_of(long[kinds_of(extra) >= Kind.NUMBER])) is not None:
                cure = ""
                if text.delimiter == ",":
                    cure = " Is a comma also the decimal mark, or in a text without quotes?"
                raise TableError(
                    f"Line {text.lines[row]} has {text.widths[row]} cells, but the table has {self.width} "
                    f"columns.{cure}"
                )
            long = long[
                ~extra.spread([cell.startswith(("#", "//")) for cell in extra.examples.values()], bool)
            ]
        if text.delimiter == " ":
            needed = max((k for k, kind in enumerate(self.kinds) if kind >= Kind.NUMBER), default=0)
            self._places = {int(row): self._aligned(row) for row in self.rows[widths <= needed]}
            self._columns = {} if self._places else self._columns

    def _sample(self) -> Array:
        """Rows that show what data look like."""
        count = np.clip(_SAMPLE_CELLS // self.text.widths.max(), 20, 400)
        rows = self.rows[np.unique(np.linspace(0, len(self.rows) - 1, count).astype(int))]
        values = np.array([sum(map(is_value, self.text.cells(row))) for row in rows])
        rows = rows[values >= min(values.max(), 2)]
        return np.asarray(rows[len(rows) // 4 :])

    def _kind(self, sample: Array, k: int) -> Kind:
        for rows in (sample, self.rows[self.rows >= (sample[0] if len(sample) else 0)]):
            counts = np.bincount(kinds_of(self._blanked(self.text.column(rows, k))), minlength=len(Kind))
            kind = Kind.STAMP if counts[Kind.STAMP] > counts[Kind.NUMBER] else Kind.NUMBER
            if counts[1:].any():
                return kind if counts[kind] >= counts[Kind.TEXT] else Kind.TEXT
        return Kind.MISSING

    def _split_stamps(self, sample: Array) -> list[tuple[int, int]]:
        found: list[tuple[int, int]] = []
        cells = self.text.cells(self.typical)
        for first in range(self.width):
            for last in range(min(first + _LONGEST_STAMP, self.width) - 1, first, -1):
                if (found and first <= found[-1][1]) or all(
                    kind_of(cell) == Kind.NUMBER for cell in cells[first : last + 1]
                ):
                    break
                column = self.text.column(sample[self.text.widths[sample] >= self.width], first, last)
                is_odd = re.fullmatch(r"[+-]\d+", cells[last]) and not re.fullmatch(
                    r".(0\d|1[0-4])[03]0", cells[last]
                )
                if not is_odd and all(map(match_stamp, column.examples.values())):
                    found.append((first, last))
        return found

    def _groups(self) -> list[int]:
        """The sizes of vectors in brackets, of split stamps as negative numbers, and 1 for other cells."""
        text, sizes = self.text, [1]
        bounds, depth = text.bounds(self.typical), 0
        for k in range(self.width):
            gap = text.content[bounds[k - 1, 1] if k else text.offsets[self.typical] : bounds[k, 0]]
            depth -= sum(map(gap.count, b")]"))
            if any(first < k <= last for first, last in self.split_stamps):
                sizes[-1] = -abs(sizes[-1]) - 1
            elif depth > 0 and text.blanks == VECTOR_BLANKS:
                sizes[-1] += 1
            elif k:
                sizes.append(1)
            depth += sum(map(gap.count, b"(["))
        return sizes

    def _choose_rows(self) -> None:
        text, rows, shape = self.text, self.rows, self._shape
        values, words = np.zeros((2, len(rows)), dtype=int)
        for k in shape.values[::-1]:
            leading = kinds_of(self.column(k))
            values += leading >= Kind.NUMBER
            words += leading == Kind.TEXT
        is_data = (leading != Kind.TEXT) & (values > 0) & (values >= words)
        for i in np.flatnonzero(is_data)[:2]:
            is_data[i] = not is_caption(text.cells(rows[i]))
        if not is_data.any():
            return
        first, last = self._ends(is_data, values)
        self.header = find_header(text, rows[first], shape)
        if (
            self.header
            and rows[0] <= self.header.row == rows[first - 1] - 1
            and values[first - 1] > words[first - 1]
            and not is_caption(text.cells(rows[first - 1]))
        ):
            first -= 1  # It has a fault in its first cell, which must not pass without a word.
        keep = np.zeros(len(rows), dtype=bool)
        keep[first : last + 1] = True
        above = {text.raw(row) for row in rows[max(first - 100, 0) : first]}
        for i in np.flatnonzero(keep & (words > 0) & ~is_data):
            is_note = text.widths[rows[i]] < self.width and leading[i] == Kind.TEXT and words[i] > values[i]
            keep[i] = values[i] > 0 and not is_note and text.raw(rows[i]) not in above
            if i > first and text.raw(rows[i]) not in above and is_header(text, rows[i], shape):
                raise TableError(
                    f"Line {text.lines[rows[i]]} seems to start another table. Choose one, as with --lines "
                    f"{text.lines[rows[first]]}:{text.lines[rows[i - 1]]}."
                )
        self._leave_out_ends(keep, last)
        told = ~keep & ((np.arange(len(rows)) > first) | (is_data & (values > 1)))
        if told.any():
            row = rows[np.argmax(told)]
            more = f", and {told.sum() - 1} more such lines" if told.sum() > 1 else ""
            warn(
                f"Left out line {text.lines[row]}, {text.raw(row).strip()[:60]!r}, which is no row of the "
                f"data{more}."
            )
        self.rows = rows[keep]
        self._columns = {k: column.take(keep) for k, column in self._columns.items()}

    def _ends(self, is_data: Array, values: Array) -> tuple[int, int]:
        """Settings or a small table of results may stand above the header, and settings below the rows."""
        text, rows = self.text, self.rows
        found = np.flatnonzero(is_data)
        is_whole = (2 * text.widths[rows[found]] >= self.width) | (text.delimiter != " ")
        first, last = int(found[np.argmax(is_whole)]), int(found[-1])
        if (
            text.cells(rows[first]) == ["", *map(str, range(self.width - 1))] and first < last
        ):  # pandas' own names
            first = int(found[1])
        above = {text.raw(row) for row in rows[max(first - 100, 0) : first]}
        whole = np.cumsum(is_data & (values >= min(len(self._shape.values), 2)))
        for i in np.flatnonzero(~is_data & (4 * whole <= whole[-1] - whole))[:1000]:
            if first < i < last and text.raw(rows[i]) not in above and is_header(text, rows[i], self._shape):
                first = int(found[np.searchsorted(found, i)])
        # A footer follows the last full row, and is mostly text. A few of its lines may start with a number.
        last_full = int(found[values[found] == values[found].max()][-1])
        footer = last_full + int(np.argmin(is_data[last_full:]))
        if first < footer < last and 2 * is_data[footer:].sum() < len(is_data) - footer:
            last = footer - 1
        return first, last

    def _leave_out_ends(self, keep: Array, last: int) -> None:
        """Rows of totals, and a last line that was cut short."""
        text, rows = self.text, self.rows[keep]
        for i in range(max(last - 2, 0), last + 1):
            for k, cell in enumerate(text.cells(self.rows[i])):
                if (
                    _TOTAL.fullmatch(cell)
                    and cell not in text.column(rows[: len(rows) // 2], k).examples.values()
                ):
                    keep[i] = False
        needed = self._shape.values[-1] + 1
        if text.widths[rows[-1]] < needed <= text.widths[rows[:-1]].min(
            initial=needed
        ) and not text.content.endswith(b"\n"):
            keep[last] = False

    def _aligned(self, row: int) -> list[int]:
        """The columns of a short row's cells, from how they line up with those of a whole one."""
        text = self.text
        whole, own = (text.bounds(i) - text.offsets[i] for i in (self.typical, row))
        places = [np.flatnonzero((whole == bounds).any(axis=1)).tolist() for bounds in own]
        is_padded = "  " in text.raw(self.typical) and "\t" not in text.raw(self.typical)
        if places == [[0]] or (is_padded and all(len(found) == 1 for found in places)):
            return [found[0] for found in places]
        raise TableError(
            f"Line {text.lines[row]} has only {len(own)} of the {self.width} cells, and spaces do not show "
            "which is empty. Write nan in its place. If the line is no data, leave it out with --lines."
        )
