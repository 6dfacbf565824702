"""A sheet of a workbook as text, with a line for each of its rows."""

import csv
import datetime
import io
from typing import Any

from ..._base._arguments import listing, warn
from ._cells import TableError

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def sheet_as_text(content: bytes, wanted: str | None) -> str:
    """With tabs between its cells. `wanted` is a name, or a number from 1."""
    try:
        import python_calamine
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError("A workbook needs another package: pip install python-calamine") from error
    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names if wanted is None else [_find(book.sheet_names, wanted)]
        for name in names:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            if sum(any(not isinstance(cell, str) for cell in row) for row in rows) > 1:
                break
        else:  # The numbers may be stored as text.
            name = names[0]
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except python_calamine.CalamineError as error:
        raise TableError(f"It is no workbook that can be read: {error}.") from None
    if len(names) > 1:
        warn(f"Using --sheet {name!r}. The sheets are {listing(names, 'and')}.")
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_spelt, row) for row in rows)
    return text.getvalue()


def _find(names: list[str], wanted: str) -> str:
    for same in (str, str.casefold):
        for name in names:
            if same(name) == same(wanted):
                return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise TableError(f"There is no sheet {wanted!r}. The sheets are {listing(names, 'and')}.")


def _spelt(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):
        return str(cell)
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else " ".join(str(cell).split())
