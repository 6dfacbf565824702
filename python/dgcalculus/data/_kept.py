"""What depends on the geometry alone is kept from one step to the next."""

import threading
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

_Thing = TypeVar("_Thing")


class Kept:
    """Holds one thing for each purpose, for as long as it is asked for with the same geometry."""

    def __init__(self) -> None:
        self._things: dict[Hashable, tuple[Sequence[Any], Any]] = {}
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[type["Kept"], tuple[()]]:
        """Another process makes its own."""
        return Kept, ()

    def get(self, purpose: Hashable, geometry: Sequence[Any], make: Callable[[], _Thing]) -> _Thing:
        """`geometry` has all the arrays and numbers on which `make` depends."""
        with self._lock:
            last, thing = self._things.pop(purpose, ((), None))
            if len(last) != len(geometry) or not all(map(_are_equal, last, geometry)):
                del last, thing  # Their memory is free for the new one.
                thing = make()
            self._things[purpose] = geometry, thing
            found: _Thing = thing
            return found


def _are_equal(first: Any, second: Any) -> bool:
    return first is second or np.array_equal(first, second)
