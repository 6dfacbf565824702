"""Fits a record's arrays to a format that cannot hold just any."""

from collections.abc import Collection, Iterator

import numpy as np

from ..._base._arguments import Array, warn


def numeric(arrays: dict[str, Array]) -> dict[str, Array]:
    for name in (name for name, values in arrays.items() if values.dtype.kind not in "biufc"):
        warn(f"The array {name!r} does not hold numbers, so it is not written.")
    return {name: values for name, values in arrays.items() if values.dtype.kind in "biufc"}


def fitted(arrays: dict[str, Array], counts: Collection[int] | None) -> Iterator[tuple[str, Array]]:
    """Arrays of numbers that have one of the `counts` of components. Any other is split into its columns."""
    for name, values in numeric(arrays).items():
        if values.ndim == 1 or counts is None or values.shape[1] in counts:
            yield name, values
        else:
            yield from ((f"{name}_{i}", np.ascontiguousarray(column)) for i, column in enumerate(values.T))
