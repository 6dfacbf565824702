"""A result as CSV."""

import csv
import io
from collections.abc import Sequence

import numpy as np

from ... import _core
from ..._base._arguments import Array
from ._cells import Column


def as_csv(names: Sequence[str], columns: Sequence[Array | list[Column]]) -> bytes:
    """A column is numbers, or cells of the input that are known to be times or numbers."""
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(map(_as_text, names))
    texts = [column for column in columns if isinstance(column, list)]
    given = [
        (np.zeros(0), [part.bounds for part in column])
        if isinstance(column, list)
        else (np.ascontiguousarray(column, dtype=float), [])
        for column in columns
    ]
    rows = _core.write_rows(texts[0][0].content if texts else b"", given, len(columns[-1]))
    return header.getvalue().encode() + rows


def _as_text(name: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, but not after an apostrophe."""
    shown = "".join(c if c.isprintable() else "\ufffd" for c in name)  # Nor may it move a terminal's cursor.
    return f"'{shown}" if shown.startswith(("=", "+", "-", "@")) else shown
