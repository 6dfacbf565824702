"""Numbers that are times: counts since 1970, and dates such as 20240131."""

import re

import numpy as np

from ..._base._arguments import Array
from ._cells import Column
from ._numbers import is_missing
from ._stamps import CALENDAR, Times, count_seconds

EPOCHS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_TIME_NAME = re.compile(
    r"time|stamp|epoch|unix|date|datum|zeit|utc|(^|[\W_])(ts?|day|sec(ond)?s?|[mun]s)($|[\W_])", re.I
)
_EPOCH_RANGE = (6e8, 4.2e9)  # from 1989 to 2103


def epoch_unit(values: Array, name: str | None) -> str | None:
    """That of numbers which count from 1970, by their size and their column's name, if it has one."""
    known = values[np.isfinite(values)]
    low, high = (known.min(), known.max()) if len(known) else (0, 0)
    for k, unit in enumerate(EPOCHS):
        if _EPOCH_RANGE[0] <= low / 1000**k and high / 1000**k <= _EPOCH_RANGE[1]:
            stated = re.search(
                r"(?:^|[\W_])([mun]s)(?:$|[\W_])", re.sub("[\u00b5\u03bc]", "u", name or "").lower()
            )
            if name is not None and _TIME_NAME.search(name):
                return unit if not stated or stated[1] == unit else None
            return (
                unit
                if (name is None or (k > 0 and "hz" not in name.lower())) and high - low < 0.01 * low
                else None
            )
    return None


def read_epoch(column: Column, values: Array, unit: str) -> Times:
    """A double has too few digits for nanoseconds, so the first is taken away before they are joined."""
    matches = [
        re.fullmatch(r"(\d*?)(\d{1,6})([.,]\d*)?", cell, re.ASCII) for cell in column.examples.values()
    ]
    row, per_second = int(np.argmax(np.isfinite(values))), 1000.0 ** list(EPOCHS).index(unit)
    offsets = values - values[row]
    if all(found or is_missing(cell) for found, cell in zip(matches, column.examples.values(), strict=True)):
        high, low, rest = (
            np.nan_to_num(column.read([found.span(k) if found else (0, 0) for found in matches], "_"))
            for k in (1, 2, 3)
        )
        rest /= column.spread([10.0 ** len((found and found[3]) or ".") / 10 for found in matches])
        exact = (high - high[row]) * 1e6 + (low - low[row]) + (rest - rest[row])
        offsets = np.where(np.abs(exact - offsets) <= 1e-15 * np.abs(values), exact, offsets)
    return Times(offsets / per_second, int(values[row] / per_second))


def read_packed(values: Array, name: str) -> Times | None:
    """Numbers such as 20240131 or 20240131235900, if they all are real dates."""
    gaps = np.isnan(values)
    first = values[np.argmin(gaps)]
    pairs = (len(f"{first:.0f}") - 4) // 2 if np.isfinite(first) else 0
    if not 1 <= pairs <= 5 or (pairs < 4 and not re.search("date|datum|day|month|stamp|yyyy", name, re.I)):
        return None
    year = values // 100**pairs
    if not ((year >= 1800) & (year <= 2100) & (values % 1 == 0) | gaps).all():
        return None
    fields = {key: values // 100 ** (pairs - k) % 100 for k, key in enumerate(CALENDAR[: pairs + 1])}
    times, wrong = count_seconds(fields | {"year": year}, gaps)
    return None if len(wrong) else times
