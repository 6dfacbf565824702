"""The length of each time step, from the estimate of its error."""

import numpy as np

from .._base._arguments import Array
from ._accuracy import ROUNDING, Gauge

_FIRST_STEP = 1e-4  # of the whole time
_SAFETY, _MOST_GROWTH, _MOST_CUT = 0.9, 5.0, 0.2
#: A new length costs an implicit method a factorisation, so it must gain this much.
_WORTHWHILE = 1.5


class StepControl:
    """A step's error in each component is at most the tolerance times that component's scale.

    The scale is the largest that its variation about its mean, or its distance from the start, has been. So
    neither units nor a level such as 300 K matter.
    """

    def __init__(self, tolerance: float, span: float, power: int, *, is_implicit: bool) -> None:
        self._tolerance, self._span, self._power, self._is_implicit = tolerance, span, power, is_implicit
        self.dt = _FIRST_STEP * span
        self._scales: Array = np.zeros(())
        self._last_ratio, self._may_grow = 1.0, True
        #: The component that has limited the last step.
        self.worst = 0

    def watch(self, gauge: Gauge, u: Array) -> None:
        """At the start, and on each new mesh."""
        self._gauge, self._start = gauge, u.copy()
        self._scales = np.maximum(self._scales, gauge.variations(u))

    def accepts(self, u: Array, error: Array, dt: float) -> bool:
        """Whether the step of length `dt` that has led to `u` is good. It also sets the next length."""
        gauge = self._gauge
        scales = np.max([self._scales, gauge.variations(u), gauge.sizes(u - self._start)], axis=0)
        allowed = self._tolerance * scales + ROUNDING * gauge.sizes(u) + np.finfo(float).tiny
        ratios = np.nan_to_num(gauge.sizes(error) / allowed, nan=np.inf)
        if dt <= 1e-3 * self._tolerance * self._span:
            # What has been constant so far has no scale. As it sets off, its error is as large as its change.
            ratios[self._scales == 0] = 0
        self.worst = int(np.argmax(ratios))
        ratio = max(float(ratios[self.worst]), 1e-10)
        if ratio > 1:
            self.reject(dt, max(_SAFETY * ratio ** (-1 / self._power), _MOST_CUT))
            return False
        # With the last ratio too, the steps do not swing where stability limits them (Gustafsson, 1991).
        factor = _SAFETY * ratio ** (-0.7 / self._power) * self._last_ratio ** (0.4 / self._power)
        if self._is_implicit:
            factor = _SAFETY * ratio ** (-1 / self._power)
            factor = factor if factor >= _WORTHWHILE else 1
        self.dt = dt * min(factor, _MOST_GROWTH if self._may_grow else 1)
        self._scales, self._last_ratio, self._may_grow = scales, max(ratio, 1e-2), True
        return True

    def reject(self, dt: float, factor: float = _MOST_CUT) -> None:
        self.dt, self._may_grow = dt * (min(factor, 1 / _WORTHWHILE) if self._is_implicit else factor), False
