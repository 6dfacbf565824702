"""From values at many places to one. Places where a value is NaN are left out, with a warning."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._base._arguments import Array, choice, warn
from ._places import Places
from ._tensors import Mistake

#: Rounding may put a point this part of the largest radius beyond the axis.
_PAST_THE_AXIS = 1e-5


def _known(values: Array) -> Array:
    return np.asarray(~np.isnan(values.reshape(len(values), -1)).any(axis=1))


def extreme(word: str, values: Array, name: str) -> Array:
    """Of each component. Scattered points have no measure, so their mean is taken here too."""
    if word != "mean" and np.iscomplexobj(values):
        raise Mistake(f"{word} needs real values")
    is_known = _known(values)
    if not is_known.all():
        warn(f"{name} leaves out {np.count_nonzero(~is_known)} of {len(values)} places, where it is NaN.")
    if not is_known.any():
        return np.full(values.shape[1:], np.nan)
    return np.asarray(getattr(np, word)(values[is_known].astype(np.result_type(values, float)), axis=0))


def integrate(word: str, parts: Iterable[tuple[Places, Array]], axis: Any, name: str) -> Array:
    """An integral or a mean. With an `axis` of symmetry, a plane mesh stands for the whole turn."""
    total: Any = 0.0
    measure = lost = 0.0
    for places, all_values in parts:
        weights, values = places.weights[places.counted], all_values[places.counted]
        if axis and places.volume.geometry.dim < 3:
            weights = 2 * np.pi * _radii(places, axis) * weights
        is_known = _known(values)
        total = total + np.tensordot(weights[is_known], values[is_known], 1)
        measure, lost = measure + weights[is_known].sum(), lost + weights[~is_known].sum()
    if lost:
        warn(f"{name} leaves out {100 * lost / (measure + lost):.3g} % of its domain, where it is NaN.")
    if lost and not measure:
        return np.asarray(total * np.nan)
    return np.asarray(total / measure if word == "mean" else total)


def _radii(places: Places, axis: Any) -> Array:
    along, volume = "xyz".index(choice(axis, "axisymmetric", ("x", "y", "z"))), places.volume
    arms = np.delete(volume.positions[volume.counted], along, axis=1)
    reaches = arms @ arms[np.argmax(np.linalg.norm(arms, axis=1))]
    if reaches.min() < -_PAST_THE_AXIS * reaches.max():
        raise Mistake(f"the mesh lies on both sides of the {axis} axis, so a whole turn would cover it twice")
    return np.asarray(np.linalg.norm(np.delete(places.positions[places.counted], along, axis=1), axis=1))
