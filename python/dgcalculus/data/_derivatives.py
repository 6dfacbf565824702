"""Runs the core on sites: once for first derivatives, and again on those for second ones."""

from typing import NamedTuple

import numpy as np

from .._base._arguments import Array
from ._sites import Sites, power_of_two

#: An error of the gradient that changes over a patch's width leaves about this much in its derivative.
_ERROR_SLOPE = 1.5


class Method(NamedTuple):
    order: int = 1  #: Of the derivatives.
    degree: int = 0  #: Of the fit, or 0 to let the data decide.
    noise: Array | None = None  #: One standard deviation a real component.
    estimate: bool = False


class Derivatives(NamedTuple):
    values: Array  #: (places, components, 3), with a further axis of 3 for second derivatives
    errors: Array  #: (places, components), or no columns if they are not estimated
    smoothed: Array  #: (places,): 1 where noise was smoothed
    narrow: Array  #: (places,): 1 where a cell has no neighbours in one of its directions
    reach: int = 0  #: Over how many rings of neighbours they depend on the input.

    def moved(self, rows: Array, places: Array | slice, count: int) -> "Derivatives":
        """With those `rows` at those of `count` new `places`, and nothing at the others."""

        def move(array: Array) -> Array:
            out = np.full((count, *array.shape[1:]), array.dtype.kind == "f" and np.nan, array.dtype)
            out[places] = array[rows]
            return out

        return Derivatives(
            move(self.values), move(self.errors), move(self.smoothed), move(self.narrow), self.reach
        )


def differentiate(sites: Sites, columns: Array, method: Method) -> Derivatives:
    """For real values (places, components)."""
    rows = sites.rows(columns)
    scales = rescale(rows)
    noise = np.full(len(rows), np.nan) if method.noise is None else method.noise / scales
    parts = [
        (
            members,
            _run(
                sites,
                rows if len(members) == len(rows) else rows[members],
                wrapped,
                method._replace(noise=noise[members]),
            ),
        )
        for members, wrapped in sites.groups(rows)
    ]
    del rows
    found = parts[0][1]
    values, errors = found.values, found.errors
    if len(parts) > 1:
        order = np.argsort(np.concatenate([members for members, _ in parts]))
        values = np.concatenate([part.values for _, part in parts], axis=1)[:, order]
        errors = np.concatenate([part.errors for _, part in parts], axis=1)[
            :, order[: len(order) * method.estimate]
        ]
    for array in (values, errors)[: 1 + method.estimate]:
        array *= (scales / sites.unit).reshape(-1, *[1] * (array.ndim - 2))
        if method.order == 2:
            array /= sites.unit
    flags = np.column_stack([np.any([part.smoothed for _, part in parts], axis=0), found.narrow])
    smoothed, narrow = (sites.at_places(flags.astype(np.float32)) > 0).T
    reach = max(part.reach for _, part in parts)
    return Derivatives(sites.at_places(values), sites.at_places(errors), smoothed, narrow, reach)


def rescale(rows: Array) -> Array:
    """Brings each row to a size near 1, so that no square overflows. Returns what they were divided by."""
    scales: Array = power_of_two([np.abs(row).max(where=np.isfinite(row), initial=0) for row in rows])
    rows /= scales[:, None]
    return scales


def _run(sites: Sites, rows: Array, wrapped: int, method: Method) -> Derivatives:
    """At the sites, in the cloud's units. A gradient is known at a cell's centroid, and is no mean."""
    twins = sites.twins(wrapped) if wrapped and sites.at == "points" else slice(None)
    cloud, noise = sites.cloud(sites.at, wrapped), np.asarray(method.noise)
    values, errors, widths, smoothed, reach = cloud.gradient(
        rows, method.degree, noise.tolist(), False, method.estimate
    )
    narrow = cloud.ranks() < sites.geometry.dim
    if method.order == 2:
        cloud = sites.cloud("points" if sites.at == "points" else "centroids", wrapped)
        slopes, values, further = values, np.empty((*values.shape, 3)), 0
        for c, level in enumerate(np.where(noise == 0, 0, np.nan).tolist()):
            vector = np.ascontiguousarray(slopes[:, c].T)
            bends, own, _, more, rings = cloud.gradient(
                vector, method.degree, [level] * 3, True, method.estimate
            )
            bends = np.ascontiguousarray(bends.swapaxes(1, 2))
            cloud.take_along(bends)  # On a surface, the gradient also turns out of it.
            values[:, c], smoothed, further = (
                (bends + bends.swapaxes(1, 2)) / 2,
                smoothed | more,
                max(further, rings),
            )
            with np.errstate(divide="ignore", invalid="ignore"):
                errors[:, c] = np.hypot(own[:, 0], _ERROR_SLOPE * errors[:, c] / widths[:, c])
        reach += further
    errors = errors[twins] if method.estimate else np.empty((cloud.size, 0))
    return Derivatives(values[twins], errors, smoothed[twins], narrow, reach)
