"""The limiter of Zhang and Shu that keeps concave functions of the state positive."""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array, integer, position, show
from .._base._callbacks import Callback, NotFinite, ValueShape
from .._mesh import domain_of
from ._space import Space

#: A function keeps this part of its value at the cell's mean, so that rounding leaves it positive.
_MARGIN = 1e-8
#: The search for a cell's factor ends when the function comes this close to zero, or after so many trials.
_CLOSE, _MOST_TRIALS = 0.2, 6
#: A mean may be below zero by this part of the largest, as in a cell that has run dry.
_ROUNDING = 1e-14


class NotPositive(NotFinite):
    """No scaling helps, since the mean of a cell is wrong. A solver may try a shorter step."""


def quantities_of(positive: Any, shape: ValueShape) -> list[tuple[str, Callback]]:
    """Each with its name in messages. A number stands for that component."""
    quantities = []
    for i, item in enumerate(positive if isinstance(positive, tuple | list) else [positive]):
        name = f"positive[{i}]"
        if isinstance(item, numbers.Integral):
            component = integer(item, name, 0, math.prod(shape) - 1, "as a component of u ")
            item, label = _component(component, shape), f"Component {component} of u"
        else:
            label = getattr(item, "__name__", "")
            label = f"{name}, {label}," if label.isidentifier() else name
        quantities.append((label, Callback(item, name, ("u",))))
    return quantities


def _component(index: int, shape: ValueShape) -> Callable[[Array], Array]:
    return lambda u: u[np.unravel_index(index, shape)] if shape else u


def keep_positive(
    space: Space, rows: Array, means: Array, shape: ValueShape, quantity: tuple[str, Callback], n: int
) -> None:
    """Scales the `rows` in place. What was positive stays so, since it is concave."""
    label, callback = quantity

    def values(states: Array) -> Array:
        found = np.asarray(callback(states.reshape(*shape, -1)))
        if np.iscomplexobj(found):
            raise TypeError(f"{callback.name} is complex, so it has no sign.")
        return found

    with np.errstate(all="ignore"):
        for index, levels in enumerate(values(means)):
            _check_means(label, levels, means, space, shape)

            def least(field: Array, index: int = index) -> Array:
                return _core.least_values(space._core, field, lambda states: values(states)[index, None], n)

            if ((lowest := least(rows)) < _MARGIN * levels).any():
                _core.scale_about_means(
                    space._core, means, _factors(space, rows, means, least, levels, lowest), rows
                )


def _factors(
    space: Space, rows: Array, means: Array, least: Callable[[Array], Array], levels: Array, lowest: Array
) -> Array:
    """A concave function lies above its chord, whose root is thus safe. Bisection then improves on that.

    Each factor is tried, since rounding can eat the margin where a pressure is a tiny part of the energy.
    """
    is_open = lowest < _MARGIN * levels
    safe, unsafe = np.where(is_open, 0.0, 1.0), np.ones(len(levels))
    trial = np.where(is_open, np.nan_to_num((1 - _MARGIN) * levels.clip(0) / (levels - lowest)), 1)
    for _ in range(_MOST_TRIALS):
        scaled = rows.copy()
        _core.scale_about_means(space._core, means, trial[None], scaled)
        is_good = (found := least(scaled)) >= _MARGIN / 2 * levels
        safe, unsafe = np.where(is_open & is_good, trial, safe), np.where(is_good, unsafe, trial)
        is_open &= (levels > 0) & ~(is_good & (found < _CLOSE * levels))
        if not is_open.any():
            break
        trial = (safe + unsafe) / 2
    return safe[None]


def _check_means(label: str, levels: Array, means: Array, space: Space, shape: ValueShape) -> None:
    wrong = np.flatnonzero(~(levels >= -_ROUNDING * np.abs(levels[np.isfinite(levels)]).max(initial=0)))
    if wrong.size:
        cell = wrong[np.argmin(levels[wrong])]
        centre = position(domain_of(space.mesh).cell_centres(cell[None])[0])
        raise NotPositive(
            f"{label} is {levels[cell]:.3g} for the mean of u in the cell at {centre}, which is "
            f"{show(means[:, cell].reshape(shape).tolist())}. A limiter keeps the means, so it cannot "
            'mend that. In time stepping they stay positive with method="ssp3" and a short enough step.'
        )
