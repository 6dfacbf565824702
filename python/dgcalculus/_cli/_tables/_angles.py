"""Angles that wrap, as a heading does at 360 degrees."""

import math

import numpy as np

from ..._base._arguments import Array, warn

_PERIODS = {"360": 360.0, "2pi": math.tau}


def unwrapped(values: Array, period: float | None) -> Array:
    """Each column, with whole periods added so that no step is more than half of one."""
    if period is None:
        return values
    out = values.copy()
    for column in out.T:
        known = np.isfinite(column)
        column[known] = np.unwrap(column[known], period=period)
    return out


def warn_of_wrapping(name: str, values: Array, lines: Array) -> None:
    """It wraps if it stays within one turn, and its jumps are a whole turn less an ordinary step."""
    known = np.isfinite(values)
    values, lines = values[known], lines[known]
    steps = np.abs(np.diff(values))
    for words, period in _PERIODS.items():
        jumps = steps > period / 2
        if not jumps.any() or jumps.all() or max(np.ptp(values), np.abs(values).max()) > 1.001 * period:
            continue
        if (period - steps[jumps]).max() <= min(3 * steps[~jumps].max(), period / 4):
            warn(
                f"{name!r} seems to be an angle that wraps, first on line {lines[np.argmax(jumps) + 1]}. "
                f"That is taken as a jump. To unwrap it, give --period {words}."
            )
