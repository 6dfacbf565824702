"""Columns that say which rows are valid, as PIV programs write them."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from ..._base._arguments import Array, warn
from ..._formats._tables import Kind, Table, TableError, without_unit

#: Names of flags that are positive in a good row, of those that are zero there, and of those that may be
#: either.
_MARKS_GOOD = re.compile(
    r"chc|(is)?[-_ ]?valid(ity)?|(vector[-_ ]?)?(status|choice)|vector[-_ ]?type|typevector"
)
_MARKS_BAD = re.compile(r"(is)?[-_ ]?(invalid|outlier|spurious|masked)")
_MARKS_EITHER = re.compile(r"flags?|mask")
_WORDS = dict.fromkeys(("true", "yes", "ok", "valid", "good"), 1) | dict.fromkeys(
    ("false", "no", "invalid", "bad"), 0
)
_MOST_MARKS = 8


def is_named_as_flag(table: Table, k: int) -> bool:
    return any(names.fullmatch(_name(table, k)) for names in (_MARKS_GOOD, _MARKS_BAD, _MARKS_EITHER))


def valid_rows(table: Table, entries: Sequence[str]) -> tuple[Array, list[int]]:
    """Whether each row is valid by all entries of --valid, and their columns."""
    is_valid, columns = np.ones(len(table.lines), dtype=bool), []
    for entry in entries:
        name, mark = (entry, "") if entry in table.names or "=" not in entry else entry.rsplit("=", 1)
        found = table.find(name)
        if len(found) > 1:
            raise TableError(f"--valid is {entry!r}, which is {len(found)} columns. Give it once for each.")
        columns += found
        is_valid &= _has_mark(table, found[0], mark) if mark else _is_positive(table, found[0])
    if is_valid.sum() < 2 <= len(is_valid):
        raise TableError(
            f"--valid leaves {is_valid.sum()} of the {len(is_valid)} rows. If 0 marks a good row, give "
            "--valid COLUMN=0."
        )
    if not is_valid.all():
        warn(
            f"{np.count_nonzero(~is_valid)} of {len(is_valid)} rows are not valid, first on line "
            f"{table.lines[np.argmin(is_valid)]}. Their result is empty."
        )
    return is_valid, columns


def warn_of_unused_flags(table: Table, used: Collection[int], is_valid: Array) -> None:
    """Of those that mark some row that still counts."""
    for k, name in enumerate(table.names):
        if k in used or not is_named_as_flag(table, k) or (flags := _as_flags(table, k)) is None:
            continue
        marks = np.unique(flags[np.isfinite(flags)])
        if not 1 < len(marks) <= _MOST_MARKS or (marks != marks.round()).any():
            continue
        is_inverse = _seems_inverse(table, k, flags)
        if count := np.count_nonzero(is_valid & ((flags != 0) if is_inverse else ~(flags > 0))):
            warn(
                f"The column {name!r} seems to mark {count} rows as not valid, but they are used. To leave "
                f"them out, give --valid {name + '=0' * is_inverse!r}."
            )


def _name(table: Table, k: int) -> str:
    return without_unit(table.given[k]).lower()


def _cells(table: Table, k: int) -> tuple[Array, Array]:
    """The different texts in lower case, and each row's number among them."""
    column = table.layout.column(k)
    texts, numbers = np.unique(
        [column[i].strip().lower() for i in range(len(table.lines))], return_inverse=True
    )
    return texts, numbers


def _as_flags(table: Table, k: int) -> Array | None:
    """True is 1 and false is 0. Other text is no flag."""
    if table.kinds[k] == Kind.NUMBER:
        return table.numbers(k)
    texts, numbers = _cells(table, k)
    if not set(texts) <= {*_WORDS, ""}:
        return None
    return np.asarray(np.array([_WORDS.get(text, np.nan) for text in texts], dtype=float)[numbers])


def _seems_inverse(table: Table, k: int, flags: Array) -> bool:
    """Where the name does not tell, the good rows are taken to be the majority."""
    if _MARKS_EITHER.fullmatch(_name(table, k)):
        return bool(2 * np.count_nonzero(flags == 0) > len(flags))
    return bool(_MARKS_BAD.fullmatch(_name(table, k)))


def _is_positive(table: Table, k: int) -> Array:
    name, flags = table.names[k], _as_flags(table, k)
    if flags is None:
        raise TableError(
            f"The column {name!r} holds neither numbers nor true and false. Name the mark of a good row, as "
            f"in --valid {name + '=' + table.layout.column(k)[0]!r}."
        )
    if _seems_inverse(table, k, flags):
        raise TableError(
            f"In a column such as {name!r}, 0 often marks a good row. Say which mark does, as in --valid "
            f"{name + '=0'!r} or --valid {name + '=1'!r}."
        )
    return flags > 0


def _has_mark(table: Table, k: int, marks: str) -> Array:
    wanted = [mark.strip().lower() for mark in marks.split(",")]
    flags = _as_flags(table, k)
    if flags is None:
        texts, numbers = _cells(table, k)
        return np.asarray(np.isin(texts, wanted)[numbers])
    try:
        return np.isin(flags, [float(_WORDS.get(mark, mark)) for mark in wanted])
    except ValueError:
        raise TableError(f"--valid asks for {marks!r}, but {table.names[k]!r} has no such marks.") from None
