"""Applies one operator to samples."""

import math
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base._arguments import Array, choice, finite_numbers, integer, show, warn
from .._records import VECTOR, arranged, axes_of, in_3d, is_numbered, layout
from . import _algebra
from ._algebra import SECOND_ORDER, combine
from ._axisymmetry import Axis, Meridian, combine_about_axis, layout_in_space
from ._engine import Derivatives, Method
from ._findings import Findings, checked_correlation
from ._repeats import REMEDY, count_spoiled
from ._samples import Samples


class Result(NamedTuple):
    values: Array
    errors: Array | None  #: In the shape of the input.
    smoothed: int  #: At how many places.
    cause_of_gaps: str | None = None  #: Why some places that have a value have no result.
    notes: tuple[str, ...] = ()  #: What the file has decided.
    findings: Findings = Findings()


def operate(
    name: str,
    samples: Samples,
    *,
    axis: Any = 0,
    fit: Any = "auto",
    noise: Any = None,
    correlation: Any = None,
    estimate: bool = False,
    axisymmetric: Any = None,
) -> Result:
    values, count = samples.values, len(samples.values)
    shape = values.shape[1:]
    order = np.arange(math.prod(shape)).reshape(shape)
    meridian = _meridian(samples, axisymmetric)
    if len(shape) == 1 and (name == "divergence" or (name in _algebra.ON_VECTORS and samples.names)):
        order = layout(shape[0], samples.names, "xyz"[: samples.varying])
    _algebra.check_components(name, order.shape, samples.varying)
    axis = integer(axis, "axis", 0, samples.directions - 1, f"in {samples.directions}D ")
    degree = degree_of(fit, name)
    levels = None if noise is None else _levels(noise, shape)
    facts = {
        "shape": shape,
        "fit": degree,
        "noise": None if levels is None else levels.tolist(),
        "error": estimate,
    }
    is_complex = samples.communicator.agree(name, np.iscomplexobj(values), **facts)
    method = Method(2 if name in SECOND_ORDER else 1, degree, levels, estimate, vector_size(name, samples))
    method = method._replace(correlation=checked_correlation(correlation, degree))
    if method.is_correlated():
        samples.communicator.refuse(ValueError("correlation needs the whole mesh on one rank."))
    if name == "strain" and samples.is_shell and meridian is None:
        values, method = _without_rigid_turn(samples), method._replace(is_tangential=True)
    volumes = (
        samples.volumes if samples.volumes and not is_complex and samples.volumes.serves(method) else None
    )
    columns = values.reshape(count, math.prod(shape))
    if is_complex:  # One part that is missing takes the other with it.
        columns = np.where(np.isfinite(columns), columns, complex(np.nan, np.nan))
        columns = np.concatenate([columns.real, columns.imag], axis=1)
        method = method._replace(noise=None if levels is None else np.tile(levels / np.sqrt(2), 2))

    def joined(found: Derivatives) -> tuple[Array, Array]:
        if not is_complex:
            return found.values, found.errors
        real, imaginary = np.split(found.values, 2, axis=1)
        return real + 1j * imaginary, np.hypot(*np.split(found.errors, 2, axis=1))

    def engine(method: Method) -> Derivatives:
        kept = {} if samples.kept is None else samples.kept
        key = method.order, method.vector_size, method.is_tangential, method.estimate, volumes is None
        if key not in kept:
            kept[key] = (volumes or samples.engine)(columns, method)
        return kept[key]

    found = engine(method)
    is_along_rows = samples.is_along_rows and not degree
    cause_of_gaps = None if is_along_rows else _mask(found, columns, samples)
    gradients, errors = joined(found)
    if meridian is None:
        gradients = arranged(gradients, order)
        result = combine(name, gradients, samples.directions, axis)
    else:
        in_space = layout_in_space(name, order, samples.names)
        arrays = [values.reshape(count, math.prod(shape)), gradients]
        if method.order == 2:
            slopes, slope_errors = joined(engine(method._replace(order=1)))
            arrays.insert(1, slopes)
            errors = meridian.hessian_errors(errors, slope_errors)
        add_hoop_terms: Callable[..., Array] = meridian.hessian if method.order == 2 else meridian.gradient
        gradients = add_hoop_terms(*(arranged(array, in_space) for array in arrays))
        result = combine_about_axis(name, gradients, order, in_space, samples.directions, axis)
    result = np.ascontiguousarray(result)
    notes = (
        *([f"no fit crosses {samples.materials}"] if samples.materials else ()),
        *(["with the values on the boundary"] if volumes else ()),
        *(["axisymmetric, as the mesh is a wedge"] if meridian and axisymmetric is None else ()),
    )
    places = samples.grid or (count,)
    if estimate:
        errors = errors.reshape(count, *shape)
    if estimate and name == "q_criterion":
        weights = _algebra.q_weights(gradients)
        errors = errors * (weights[:, np.argsort(order)[-shape[0] :]] if shape else weights)
    return Result(
        result.reshape(*places, *result.shape[1:]),
        errors.reshape(*places, *shape) if estimate else None,
        int(found.smoothed.sum()),
        cause_of_gaps,
        notes,
        Findings(
            found.wild,
            found.correlation if correlation is None else 0,
            sum(n > 1 for n in places) > 1,
            int(_is_lost(found, columns).sum()) if is_along_rows else None,
        ),
    )


def _meridian(samples: Samples, axisymmetric: Any) -> Meridian | None:
    axis = samples.wedge if axisymmetric is None else None
    if axisymmetric is not None and axisymmetric is not False:
        choice(axisymmetric, "axisymmetric", ("x", "y", "z"))
        axis = Axis(np.eye(3)["xyz".index(axisymmetric)], np.zeros(3))
    if axis is None or samples.positions is None or not len(samples.values):
        return None
    return Meridian(axis, samples.positions())


def _without_rigid_turn(samples: Samples) -> Array:
    """A shell's tangents are known only nearly, so a turn of the whole would leave some strain."""
    assert samples.positions is not None
    values, places = in_3d(samples.values), in_3d(samples.positions())
    known = np.isfinite(values).all(axis=1) & np.isfinite(places).all(axis=1)
    total = samples.communicator.sum
    arms = places - total(places[known].sum(axis=0)) / max(total(int(known.sum())), 1)
    moment = total(arms[known].T @ arms[known])
    momentum = total(np.cross(arms[known], values[known]).sum(axis=0))
    turn = np.linalg.lstsq(np.trace(moment) * np.eye(3) - moment, momentum, rcond=None)[0]
    return np.asarray(values - np.cross(turn, arms))[:, : samples.values.shape[1]]


def vector_size(name: str, samples: Samples) -> int:
    """How many components a value has if it is a vector in space, and 1 otherwise."""
    shape, names = samples.values.shape[1:], samples.names
    if len(shape) != 1 or not max(samples.varying, 2) <= shape[0] <= 3 or samples.varying < 2:
        return 1
    is_vector = (
        name in _algebra.ON_VECTORS or not names or is_numbered(names) or axes_of(names) == VECTOR[: shape[0]]
    )
    return shape[0] if is_vector else 1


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


def _is_lost(found: Derivatives, columns: Array) -> Array:
    """For each place, whether some value has no result."""
    first = found.values.reshape(*columns.shape, 3 ** (found.values.ndim - 2))[..., 0]
    return np.asarray((np.isnan(first) & np.isfinite(columns)).any(axis=1))


def _mask(found: Derivatives, columns: Array, samples: Samples) -> str | None:
    """A missing value gets no result from another at its place. Any other gap gets a warning.

    Returns the warning about the gaps, if there is one.
    """
    missing = ~np.isfinite(columns)
    if missing.any():
        found.values[missing] = np.nan
        found.errors[missing[:, : found.errors.shape[1]]] = np.nan
    lost = _is_lost(found, columns)
    counted = ~missing.all(axis=1) if samples.counted is None else samples.counted
    n_lost, n_narrow = int((lost & counted).sum()), int((found.narrow & ~lost).sum())
    if samples.at == "points" or n_narrow == (counted & ~lost).sum():
        n_narrow = 0
    pairs = samples.repeats() if samples.repeats and (n_lost or n_narrow or samples.at == "points") else None
    hint = (
        f" The mesh has repeated points, at which no fit crosses. {REMEDY}"
        if pairs is not None and len(pairs)
        else ""
    )
    cause = None
    if n_lost:
        cause = (
            f"{n_lost} of the {len(columns)} places have a value, but too few neighbours with one. "
            f"Their result is NaN.{hint}"
        )
        warn(cause)
    if n_narrow:
        warn(f"{n_narrow} cells lie in a single layer. Their result has no part across it.{hint}")
    if (
        pairs is not None
        and samples.at == "points"
        and (count := count_spoiled(pairs, columns, found.values))
    ):
        warn(
            f"{count} points repeat another with the same value, but the two get different results. {REMEDY}"
        )
    return cause
