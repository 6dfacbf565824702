"""Numbers as people and spreadsheets spell them."""

import math
import re
from collections.abc import Iterable

_PLAIN = str.maketrans(
    {
        "\u2212": "-",
        "\u2013": "-",
        "\u00a0": " ",
        "\u202f": " ",
        "\u2009": " ",
        "\u2019": "'",
        "D": "e",
        "d": "e",
    }
)


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{thousands}]\d{{3}})+|[1-9]\d{{0,2}}([ ']\d{{3}})+)"
    return re.compile(rf"[+-]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class TableError(ValueError):
    """A table cannot be read as it stands."""


def read_number(cell: str, decimal: str) -> float | None:
    """The value if the decimal mark is this one. The other mark may separate thousands."""
    text = cell.translate(_PLAIN)
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    return float(re.sub(r"[ ',]" if decimal == "." else r"[ '.]", "", text).replace(",", "."))


def is_number(cell: str) -> bool:
    text = cell.translate(_PLAIN)
    return any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str) -> str:
    """The mark that the cells, each with its line, leave possible. 1,234 alone could be either."""
    only: dict[str, tuple[int, str]] = {}
    unsure: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        if "," not in cell and ("." not in cell or "." in only):
            continue
        marks = [mark for mark in ".," if read_number(cell, mark) is not None]
        if len(marks) == 1:
            only.setdefault(marks[0], (line, cell))
        elif marks:
            unsure.setdefault("," if "," in cell else ".", (line, cell))
    if len(only) == 2:
        (a, point), (b, comma) = only["."], only[","]
        raise TableError(
            f"Line {a} has {point!r} with a decimal point, but line {b} has {comma!r} with a decimal comma. "
            "Use one of the two."
        )
    if only:
        return next(iter(only))
    # Semicolons go with decimal commas, and the other delimiters with points. The usual mark needs no proof.
    usual = "," if delimiter == ";" else "."
    for mark, (line, cell) in unsure.items():
        if mark != usual:
            raise TableError(
                f"Line {line} has {cell!r}, where {mark!r} could be the decimal mark or separate thousands. "
                "Say which mark is decimal, with --decimal . or --decimal ,"
            )
    return usual


def finite_number(cell: str, decimal: str, line: int, column: str) -> float:
    value = read_number(cell, decimal)
    if value is None or not math.isfinite(value):
        found = f"has {cell!r}" if cell else "is empty"
        raise TableError(f"Line {line} {found} in the column {column!r}, where it needs a finite number.")
    return value
