"""A variable that turns back, as in loading and unloading, and how it differs from shuffled rows."""

import itertools

import numpy as np

from .._base._arguments import Array

#: A turn goes back by this many times the variable's own jitter, or by this part of its range.
_JITTERS, _SURE_PART = 8, 0.25
#: Shuffled rows give branches of 2.5 rows. From this many on, chance is no explanation.
_LONG = 5
#: Short branches, and those that jump back, count if sorting would make the values this much rougher.
_ROUGHER = 2


def find_branches(x: Array, y: Array) -> list[int]:
    """Where each starts, and then the end. `x` is finite, and `y` is (rows, columns)."""
    n, steps = len(x), np.diff(x)
    if (
        (steps >= 0).all()
        or (steps <= 0).all()
        or (n > 100 and np.median(np.abs(steps)) > _SURE_PART * np.ptp(x))
    ):
        return [0, n]
    turns = _turns(x, min(_JITTERS * float(np.median(np.abs(np.diff(steps)))), _SURE_PART * np.ptp(x)))
    y = y[:, np.isfinite(y).any(axis=0)]
    starts = [0, *(_start(x, y, first, last) for first, last in turns), n]
    # A jump back is a branch of one step, whose ends belong to its neighbours.
    jumps = [k for k in range(len(turns) - 1) if turns[k + 1][0] - turns[k][1] == 1]
    for k in jumps:
        starts[k + 1] = starts[k + 2] = turns[k + 1][0]
    starts = sorted(set(starts))
    lengths = np.diff(starts)
    if len(lengths) == 1 or lengths.mean() < 3 or lengths.min() < 2:
        return _without_stubs(starts) if lengths.mean() >= 2 * _LONG and not jumps else [0, n]
    if lengths.min() >= _LONG and not jumps:
        return starts
    apart = sum(_roughness(x[a:b], y[a:b]) for a, b in itertools.pairwise(starts)) / (lengths - 2).sum()
    together = _roughness(x, y) / (n - 2)
    floor = 1e-12 * np.nanmax(np.abs(y), axis=0)
    return starts if (together > _ROUGHER * apart + floor).any() else [0, n]


def _without_stubs(starts: list[int]) -> list[int]:
    """A single row has no slope, so it joins a neighbour."""
    kept = [0]
    for start in starts[1:-1]:
        kept += [start] * (start - kept[-1] > 1 and starts[-1] - start > 1)
    return [*kept, starts[-1]]


def _turns(x: Array, least: float) -> list[tuple[int, int]]:
    """The first and the last row of each extreme from which `x` goes back by more than `least`."""
    moving = np.flatnonzero(np.diff(x))
    signs = np.sign(np.diff(x)[moving])
    changes = np.flatnonzero(np.diff(signs))
    firsts, lasts = np.r_[0, moving[changes] + 1, len(x) - 1], np.r_[0, moving[changes + 1], len(x) - 1]
    values, found = x[firsts].tolist(), []
    low = high = direction = 0
    for k, value in enumerate(values):
        low, high = k if value < values[low] else low, k if value > values[high] else high
        if direction <= 0 and value > values[low] + least:
            found += [low] * (direction < 0)
            direction, high = 1, k
        elif direction >= 0 and value < values[high] - least:
            found += [high] * (direction > 0)
            direction, low = -1, k
    return [(int(firsts[k]), int(lasts[k])) for k in found]


def _start(x: Array, y: Array, first: int, last: int) -> int:
    """Rows at the turn are shared out. A single one goes to the branch whose line it continues."""
    if last > first:
        return (first + last + 1) // 2

    def miss(near: int, far: int) -> float:
        if not 0 <= far < len(x) or x[near] == x[far]:
            return np.inf
        line = y[near] + (y[near] - y[far]) * (x[first] - x[near]) / (x[near] - x[far])
        return float(np.nansum(np.abs(y[first] - line)))

    return first if miss(first + 1, first + 2) < miss(first - 1, first - 2) / 2 else first + 1


def _roughness(x: Array, y: Array) -> Array:
    """How far the values lie from their neighbours' chords in all, once they are sorted."""
    order = np.argsort(x, kind="stable")
    x, y = x[order, None], y[order]
    spans = x[2:] - x[:-2]
    share = np.divide(x[1:-1] - x[:-2], spans, out=np.full_like(spans, 0.5), where=spans > 0)
    return np.asarray(np.nansum(np.abs(y[1:-1] - y[:-2] - share * (y[2:] - y[:-2])), axis=0))
