"""The arrays of an archive, each under a key that its index names."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base._arguments import Array


class Store:
    def __init__(self, prefix: str = "a") -> None:
        self._prefix = prefix
        self.arrays: dict[str, Any] = {}

    def add(self, values: Any, name: str) -> str:
        """The key that an array gets."""
        array = np.asarray(values)
        if array.dtype.hasobject:
            if not all(isinstance(item, str) for item in array.flat):
                raise TypeError(f"{name} holds Python objects, but only numbers and strings can be saved.")
            array = array.astype(str)
        key = f"{self._prefix}{len(self.arrays)}"
        self.arrays[key] = array
        if isinstance(values, np.ma.MaskedArray):
            self.arrays[f"{key}_mask"] = np.ma.getmaskarray(values)
        return key


def stored_array(archive: Mapping[str, Array], key: str) -> Array:
    return (
        np.ma.array(archive[key], mask=archive[f"{key}_mask"]) if f"{key}_mask" in archive else archive[key]
    )
