"""Named sets of facets, cells and points."""

import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._core import MeshError
from ._arguments import Array, as_indices, read_only, show


def as_name(key: Any) -> Any:
    """A group's number is a name too: 7 stands for "7"."""
    return str(key) if isinstance(key, numbers.Integral) else key


class Names(Mapping[str, Array]):
    """A read-only dict in which a number finds the name that spells it."""

    def __init__(self, sets: Mapping[str, Array]) -> None:
        self._sets = sets

    def __getitem__(self, key: str | int) -> Array:
        return self._sets[as_name(key)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._sets)

    def __len__(self) -> int:
        return len(self._sets)

    def __repr__(self) -> str:
        return repr(self._sets)


def named_items(sets: Any, argument: str) -> list[tuple[str, Any]]:
    if not isinstance(sets, Mapping | None):
        raise TypeError(f"{argument} is {show(sets)}, but it must be a dict by name.")
    for key in sets or {}:
        if not isinstance(as_name(key), str):
            raise TypeError(f"{argument} has the key {show(key)}, but a name must be a string or an integer.")
    return [(as_name(key), value) for key, value in (sets or {}).items()]


def index_set(value: Any, name: str, count: int, item: str) -> Array:
    """Cells or points, given by indices or by a mask, as ascending indices."""
    array = np.asarray(list(value) if isinstance(value, set | frozenset) else value)
    if array.dtype == bool and array.shape != (count,):
        raise MeshError(f"{name} is a mask of shape {array.shape}, but the mesh has {count} {item}s.")
    indices = np.flatnonzero(array) if array.dtype == bool else np.unique(as_indices(array, name, item))
    if indices.size and not 0 <= indices[0] <= indices[-1] < count:
        wrong = indices[0] if indices[0] < 0 else indices[-1]
        raise MeshError(f"{name} refers to {item} {wrong}, but there are {count} {item}s.")
    return read_only(indices)


def index_sets(sets: Any, argument: str, count: int, item: str) -> Names:
    items = named_items(sets, argument)
    return Names({key: index_set(value, f"{argument}[{key!r}]", count, item) for key, value in items})
