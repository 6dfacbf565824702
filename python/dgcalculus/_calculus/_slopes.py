"""The slopes of any pointwise function by its arguments, from differences whose step each point chooses.

The step starts large and falls until two estimates agree. A finer estimate replaces a coarser one only where
they differ by more than its rounding. At a kink the slope is the mean of the two sides', and at a jump or at
the end of the function's domain it is that of the side which the value belongs to.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._base._arguments import Array, first_bad, position
from .._base._callbacks import NotFinite, Rows

_FIRST_STEP = 2.0**-14  # of the largest argument, or of 1
_CLIMB = 2.0**24
_TOLERANCE = 2e-8
_ROUNDING = 8 * np.finfo(float).eps
_MOST_LEVELS = 40


class _Rule(NamedTuple):
    offsets: tuple[int, ...]
    #: Rows for the slope, for the second difference, and for two differences that vanish on a parabola.
    weights: Array


_CENTRAL = _Rule(
    (-2, -1, 1, 2), np.array([[1, -8, 8, -1], [0, 12, 12, 0], [3, -6, 6, -3], [-6, 24, 24, -6]]) / 12
)
_ONE_SIDED = [
    _Rule(
        (sign, 2 * sign, 3 * sign, 4 * sign),
        sign * np.array([[-2.5, 4, -1.5, 0], [1, -2, 1, 0], [-2, 6, -6, 2], [0, 0, 0, 0]]),
    )
    for sign in (-1, 1)
]


class _Line:
    """The function along one argument."""

    def __init__(
        self, function: Callable[..., Rows], name: str, arguments: Sequence[Array], row: int, values: Array
    ) -> None:
        self._function, self._name, self._arguments, self._row = function, name, arguments, row
        self._values, self._x = values, arguments[0][row]
        self._typical = float(np.abs(self._x).max())
        self.scale = float(np.ldexp(1.0, np.frexp(max(self._typical, 1))[1] - 1))
        self._last_step = 2.0**-60 * min(self._typical or 1, 1)
        self._all = np.arange(len(self._x))

    def slopes(self) -> tuple[Array, Array]:
        """With NaN where there is none, and a bound on their rounding."""
        slopes, noise = self._descend(_CENTRAL, _FIRST_STEP * self.scale, self._all)
        points = np.flatnonzero(np.isnan(slopes).any(axis=0))
        if points.size:
            slopes[:, points] = np.where(
                np.isnan(slopes[:, points]), self._by_sides(points), slopes[:, points]
            )
        return slopes, noise

    def sharpen(self, slopes: Array, noise: Array) -> Array:
        """Longer steps, for values so large that the first ones hardly moved them."""
        coarse, _ = self._descend(_CENTRAL, _CLIMB * _FIRST_STEP * self.scale, self._all)
        return np.where(np.abs(coarse - slopes) <= noise, coarse, slopes)

    def _by_sides(self, points: Array) -> Array:
        left, right = (
            self._descend(rule, _FIRST_STEP * self.scale, points)[0][:, points] for rule in _ONE_SIDED
        )
        step = np.maximum(2.0**-40 * np.abs(self._x[points]), self._last_step)
        below, above = (np.abs(self._shifted(points, s) - self._values[:, points]) for s in (-step, step))
        share = np.nan_to_num(below / (below + above), nan=0.5)
        return np.where(np.isnan(left), right, np.where(np.isnan(right), left, left + share * (right - left)))

    def _shifted(self, points: Array, step: float | Array) -> Array:
        varied, *fixed = (a if len(points) == len(self._x) else a[..., points] for a in self._arguments)
        varied = varied.copy()
        varied[self._row] += step
        try:
            values = np.asarray(self._function(varied, *fixed))
        except Exception:  # The step has left what the function takes.
            return np.full((len(self._values), len(points)), np.nan)
        return np.where(values.imag == 0, values.real, np.nan) if values.dtype.kind == "c" else values

    def _descend(self, rule: _Rule, step: float, points: Array) -> tuple[Array, Array]:
        kept, noises, doubts, sizes = np.full((4, *self._values.shape), np.nan)
        is_open, is_bounded = np.ones(kept.shape, bool), np.zeros(kept.shape, bool)
        for _ in range(_MOST_LEVELS):
            at = (slice(None), points if len(points) < len(self._x) else slice(None))
            near = np.array([self._shifted(points, offset * step) for offset in rule.offsets])
            slope, bend, odd, even = np.tensordot(rule.weights / step, near - self._values[at], 1)
            noise = _ROUNDING / step * (np.abs(near).max(axis=0) + np.abs(self._x[points] * slope))
            doubt, size = np.abs(odd) + np.abs(even), np.abs(slope) + 16 * np.abs(bend)
            live = is_open[at] & ~self._is_spent(
                step, points, is_open[at] & (doubt > 4 * doubts[at]), doubts[at] / sizes[at]
            )
            kept[at] = np.where(live & ~(np.abs(slope - kept[at]) <= noise), slope, kept[at])
            noises[at] = np.where(live, noise, noises[at])
            is_bounded[at] = np.isfinite(doubt) & (doubt <= 1.05 * doubts[at] + noise)
            is_open[at] = live & ~(np.isfinite(doubt) & (doubt <= _TOLERANCE * size + noise))
            doubts[at], sizes[at] = doubt, size
            step /= 16
            points = points[is_open[at].any(axis=0) & (step >= 2.0**-40 * np.abs(self._x[points]))]
            if not points.size or step < self._last_step:
                break
        return np.where(is_open & ~is_bounded, np.nan, kept), noises

    def _is_spent(self, step: float, points: Array, is_worse: Array, last_doubts: Array) -> Array:
        """Where the function's own noise has made this step worse than the last, which was good enough."""
        if step > 2.0**-10 * self._typical or not is_worse.any():
            return np.zeros_like(is_worse)
        rough = self._x[points[(is_worse & (last_doubts > 1e-4) & (last_doubts < 0.1)).any(axis=0)]]
        if len(np.unique(np.round(rough / (256 * step)))) > max(4, len(self._x) / 20):
            raise ValueError(
                f"The values of {self._name} are too noisy to differentiate. Does it work in single "
                "precision?"
            )
        return is_worse & (last_doubts <= 1e-4)


def slopes_of(
    function: Callable[..., Rows], name: str, varied: Array, fixed: Sequence[Array], at: Array
) -> Array:
    """Of ``function(varied, *fixed)`` at the positions `at`: shape (its rows, rows of `varied`, points)."""
    with np.errstate(all="ignore"):
        values = np.array(function(varied, *fixed))
        lines = [_Line(function, name, [varied, *fixed], row, values) for row in range(len(varied))]
        found = [line.slopes() for line in lines]
        slopes = np.stack([own for own, _ in found], axis=1)
        index = first_bad(slopes)
        if index is not None:
            row, point = divmod(index % slopes[0].size, slopes.shape[2])
            raise NotFinite(
                f"{name} has no finite slope at the point {position(at[:, point])}, where an argument is "
                f"{varied[row, point]}."
            )
        response = (np.abs(slopes).max(axis=2) * [line.scale for line in lines]).max(axis=1)
        for row, (line, (own, noise)) in enumerate(zip(lines, found, strict=True)):
            if (_ROUNDING / _FIRST_STEP * np.abs(values).max(axis=1) > _TOLERANCE * response).any():
                slopes[:, row] = line.sharpen(own, noise)
    return slopes
