"""Applies one operator to samples."""

import math
import numbers
from typing import Any, NamedTuple

import numpy as np

from .._base._arguments import Array, finite_numbers, integer, show, warn
from .._formats._components import as_tensor
from . import _algebra
from ._derivatives import Derivatives, Method
from ._samples import Samples

SECOND_ORDER = ("hessian", "laplacian")


class Result(NamedTuple):
    values: Array
    errors: Array | None  #: In the shape of the input.
    smoothed: int  #: At how many places.


def operate(
    name: str,
    samples: Samples,
    *,
    axis: Any = 0,
    fit: Any = "auto",
    noise: Any = None,
    estimate: bool = False,
) -> Result:
    values, count = samples.values, len(samples.values)
    shape = values.shape[1:]
    layout = np.arange(math.prod(shape)).reshape(1, *shape)
    if name == "divergence":
        layout = as_tensor(layout, samples.names)
    _algebra.check_components(name, layout.shape[1:], samples.varying)
    axis = integer(axis, "axis", 0, samples.directions - 1, f"in {samples.directions}D ")
    degree = degree_of(fit, name)
    levels = None if noise is None else _levels(noise, shape)
    facts = {
        "shape": shape,
        "fit": degree,
        "noise": None if levels is None else levels.tolist(),
        "error": estimate,
    }
    is_complex = samples.team.agree(name, np.iscomplexobj(values), **facts)
    columns = values.reshape(count, math.prod(shape))
    if is_complex:  # One part that is missing takes the other with it.
        columns = np.where(np.isfinite(columns), columns, complex(np.nan, np.nan))
        columns = np.concatenate([columns.real, columns.imag], axis=1)
        levels = None if levels is None else np.tile(levels / np.sqrt(2), 2)
    found = samples.engine(columns, Method(1 + (name in SECOND_ORDER), degree, levels, estimate))
    _mask(found, columns, samples)
    slopes, errors = found.values, found.errors
    if is_complex:
        real, imaginary = np.split(slopes, 2, axis=1)
        slopes, errors = real + 1j * imaginary, np.hypot(*np.split(errors, 2, axis=1))
    if layout.shape[1:] != shape:
        slopes = slopes[:, layout.ravel()]
    slopes = slopes.reshape(count, *layout.shape[1:], *slopes.shape[2:])
    result = np.ascontiguousarray(_combine(name, slopes, samples.directions, axis))
    places = samples.grid or (count,)
    if estimate:
        errors = errors.reshape(count, *shape) * (_algebra.q_weights(slopes) if name == "q_criterion" else 1)
    return Result(
        result.reshape(*places, *result.shape[1:]),
        errors.reshape(*places, *shape) if estimate else None,
        int(found.smoothed.sum()),
    )


def _combine(name: str, slopes: Array, directions: int, axis: int) -> Array:
    if name in ("gradient", "derivative"):
        return slopes[..., slice(directions) if name == "gradient" else axis]
    if name in SECOND_ORDER:
        return slopes[..., :directions, :directions] if name == "hessian" else _algebra.divergence(slopes)
    combined: Array = getattr(_algebra, name)(slopes)
    return combined


def degree_of(fit: Any, name: str) -> int:
    """The core's number for the option `fit` of an operator."""
    if isinstance(fit, str) and fit == "auto":
        return 0
    if isinstance(fit, bool) or not isinstance(fit, numbers.Integral) or not 1 <= int(fit) <= 3:
        raise ValueError(f"fit is {show(fit)}, but it must be 'auto', 1, 2 or 3.")
    if fit == 1 and name in SECOND_ORDER:
        raise ValueError(
            f"fit=1 has no {name}, because a straight line has no second derivative. "
            "The default fit smooths noise by itself."
        )
    return int(fit)


def _levels(noise: Any, shape: tuple[int, ...]) -> Array:
    levels = finite_numbers(noise, "noise", real=True)
    if levels.shape not in ((), shape) or (levels < 0).any():
        raise ValueError(
            f"noise is {show(noise)}, but it must be a standard deviation of zero or more, or one "
            "for each component."
        )
    return np.broadcast_to(levels, shape).ravel()


def _mask(found: Derivatives, columns: Array, samples: Samples) -> None:
    """A missing value gets no result from another at its place. Any other gap gets a warning."""
    missing = ~np.isfinite(columns)
    if missing.any():
        found.values[missing] = np.nan
        found.errors[missing[:, : found.errors.shape[1]]] = np.nan
    lost = (
        np.isnan(found.values.reshape(*columns.shape, 3 ** (found.values.ndim - 2))[..., 0]) & ~missing
    ).any(axis=1)
    counted = ~missing.all(axis=1) if samples.counted is None else samples.counted
    if count := int((lost & counted).sum()):
        warn(
            f"{count} of the {len(columns)} places have a value, but too few neighbours with one. "
            "Their result is NaN."
        )
    narrow = int((found.narrow & ~lost).sum())
    if samples.at != "points" and 0 < narrow < (counted & ~lost).sum():
        warn(f"{narrow} cells lie in a single layer. Their result has no part across it.")
