"""The derivatives of any pointwise function by its arguments, from differences whose step each point chooses.

The step starts large and falls until two estimates agree. A finer estimate replaces a coarser one only where
they differ by more than its rounding. At a kink the derivative is the mean of the two sides', and at a jump
or at the end of the function's domain it is that of the side which the value belongs to.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base._arguments import Array, first_bad, position
from .._base._callbacks import ComponentRows, NotFinite

_FIRST_STEP = 2.0**-14  # of the largest argument, or of 1
_LONG_STEP = 2.0**24
_TOLERANCE = 2e-8
_ROUNDING = 8 * np.finfo(float).eps
_MOST_LEVELS = 40


class _Rule(NamedTuple):
    offsets: tuple[int, ...]
    #: In twelfths: rows for the derivative, the second difference, and two differences that vanish on a
    #: parabola.
    weights: Array


_CENTRAL = _Rule(
    (-2, -1, 1, 2), np.array([[1.0, -8, 8, -1], [0, 12, 12, 0], [3, -6, 6, -3], [-6, 24, 24, -6]])
)
_ONE_SIDED = [
    _Rule(
        (sign, 2 * sign, 3 * sign, 4 * sign),
        sign * np.array([[-30.0, 48, -18, 0], [12, -24, 12, 0], [-24, 72, -72, 24], [0, 0, 0, 0]]),
    )
    for sign in (-1, 1)
]


class _Line:
    """The function along one argument."""

    def __init__(
        self,
        function: Callable[..., ComponentRows],
        name: str,
        arguments: Sequence[Array],
        row: int,
        values: Array,
    ) -> None:
        self._function, self._name, self._arguments, self._row = function, name, arguments, row
        self._values, self._x = values, arguments[0][row]
        self._typical = float(np.abs(self._x).max())
        self._scale = float(np.ldexp(1.0, np.frexp(max(self._typical, 1))[1] - 1))
        self._step, self._all = _FIRST_STEP * self._scale, np.arange(len(self._x))
        self._first, slopes, self._excess = _core.screen_derivatives(
            self._around(_CENTRAL, self._step, self._all), 1e-4, _TOLERANCE
        )
        #: How much each row changes over the argument's range, as far as the first step tells.
        self.response = self._scale * slopes

    @cached_property
    def _last_steps(self) -> Array:
        return np.where(self._x, 2.0**-40 * np.abs(self._x), 2.0**-60 * min(self._typical or 1, 1))

    def derivatives(self, terms: Array, *, needs_long_steps: bool) -> Array:
        """With NaN where there is none. Each row is a sum of `terms` of that size, which may cancel.

        It `needs_long_steps` for values so large that the first ones hardly moved them.
        """
        floor = 16 * _ROUNDING / self._step * terms[:, None]
        if not needs_long_steps and (self._excess <= floor[:, 0]).all():
            return self._first
        derivatives, noise = self._descend(_CENTRAL, self._step, self._all, floor)
        points = np.flatnonzero(np.isnan(derivatives).any(axis=0))
        if points.size:
            derivatives[:, points] = np.where(
                np.isnan(derivatives[:, points]), self._by_sides(points, floor), derivatives[:, points]
            )
            derivatives[np.isnan(derivatives) & self._is_rounding()[:, None]] = 0
        if not needs_long_steps:
            return derivatives
        coarse, _ = self._descend(_CENTRAL, _LONG_STEP * self._step, self._all, floor)
        return np.where(np.abs(coarse - derivatives) <= noise, coarse, derivatives)

    def _is_rounding(self) -> Array:
        """For each row, whether it changes as much over tiny steps as over long ones, as rounding does."""
        coarse, fine = (
            np.max(
                [np.abs(self._shifted(self._all, k * step) - self._values) for k in (-7, -3, 1, 5)],
                axis=(0, 2),
            )
            for step in (self._step, 2.0**-24 * self._step)
        )
        return np.asarray(coarse <= 4 * fine)

    def _by_sides(self, points: Array, floor: Array) -> Array:
        left, right = (self._descend(rule, self._step, points, floor)[0][:, points] for rule in _ONE_SIDED)
        step = self._last_steps[points]
        below, above = (np.abs(self._shifted(points, s) - self._values[:, points]) for s in (-step, step))
        share = np.nan_to_num(below / (below + above), nan=0.5)
        return np.where(np.isnan(left), right, np.where(np.isnan(right), left, left + share * (right - left)))

    def _shifted(self, points: Array, step: float | Array) -> Array:
        varied, *fixed = (a if len(points) == len(self._x) else a[..., points] for a in self._arguments)
        varied = varied.copy()
        varied[self._row] += step
        try:
            values = np.array(self._function(varied, *fixed))
        except Exception:  # The step has left what the function takes.
            return np.full((len(self._values), len(points)), np.nan)
        return np.where(values.imag == 0, values.real, np.nan) if values.dtype.kind == "c" else values

    def _around(self, rule: _Rule, step: float, points: Array) -> tuple[Array | float, ...]:
        """The values at the rule's steps from these points, as the core takes them."""
        at = slice(None) if len(points) == len(self._x) else points
        near = [self._shifted(points, offset * step) for offset in rule.offsets]
        arrays = (*near, self._values[:, at], self._x[None, at], rule.weights)
        return (*(np.ascontiguousarray(array, dtype=float) for array in arrays), step, _ROUNDING)

    def _descend(self, rule: _Rule, step: float, points: Array, floor: Array) -> tuple[Array, Array]:
        """The derivatives and their rounding errors. The step falls until the truncation error is below the
        tolerance, the rounding, or `floor`.
        """
        kept, sizes, truncations, noises = np.full((4, *self._values.shape), np.nan)
        is_open, is_bounded = np.ones(kept.shape, bool), np.zeros(kept.shape, bool)
        for _ in range(_MOST_LEVELS):
            at = (slice(None), points if len(points) < len(self._x) else slice(None))
            derivative, size, truncation, noise = np.split(
                _core.estimate_derivatives(self._around(rule, step, points)), 4
            )
            is_worse = is_open[at] & (truncation > 4 * truncations[at])
            live = is_open[at] & ~self._has_reached_noise(step, points, is_worse, truncations[at] / sizes[at])
            kept[at] = np.where(live & ~(np.abs(derivative - kept[at]) <= noise), derivative, kept[at])
            noises[at] = np.where(live, noise, noises[at])
            is_bounded[at] = truncation <= 1.05 * truncations[at] + noise
            is_open[at] = live & ~(truncation <= _TOLERANCE * size + noise + floor)
            truncations[at], sizes[at] = truncation, size
            step /= 16
            points = points[is_open[at].any(axis=0) & (step >= self._last_steps[points])]
            if not points.size:
                break
        return np.where(is_open & ~is_bounded, np.nan, kept), noises

    def _has_reached_noise(self, step: float, points: Array, is_worse: Array, last_errors: Array) -> Array:
        """Where the function's own noise has made this step worse than the last, which was good enough."""
        if step > 2.0**-10 * self._typical or not is_worse.any():
            return np.zeros_like(is_worse)
        noisy = self._x[points[(is_worse & (last_errors > 1e-4) & (last_errors < 0.1)).any(axis=0)]]
        if len(np.unique(np.round(noisy / (256 * step)))) > max(4, len(self._x) / 20):
            raise ValueError(
                f"The values of {self._name} are too noisy to differentiate. Does it work in single "
                "precision?"
            )
        return is_worse & (last_errors <= 1e-4)


def derivatives_of(
    function: Callable[..., ComponentRows], name: str, varied: Array, fixed: Sequence[Array], at: Array
) -> Array:
    """Of ``function(varied, *fixed)`` at the positions `at`: shape (its rows, rows of `varied`, points)."""
    with np.errstate(all="ignore"):
        values = np.array(function(varied, *fixed))
        lines = [_Line(function, name, [varied, *fixed], row, values) for row in range(len(varied))]
        response = np.max([line.response for line in lines], axis=0)
        needs_long_steps = bool(
            (_ROUNDING / _FIRST_STEP * np.abs(values).max(axis=1) > _TOLERANCE * response).any()
        )
        terms = np.where(
            response > 1e-10 * response.max(), response, response.max()
        )  # A row may be rounding.
        derivatives = np.stack(
            [line.derivatives(terms, needs_long_steps=needs_long_steps) for line in lines], axis=1
        )
    index = first_bad(derivatives)
    if index is not None:
        row, point = divmod(index % derivatives[0].size, derivatives.shape[2])
        raise NotFinite(
            f"{name} has no finite derivative at the point {position(at[:, point])}, where an argument is "
            f"{varied[row, point]}."
        )
    return derivatives
