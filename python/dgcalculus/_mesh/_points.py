"""Points at which to evaluate, and what to do with those outside the mesh."""

from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array, as_numbers, axis_number, choice, position, side_number, subscript


class Points:
    """One flat array a coordinate, and the shape that the coordinates broadcast to."""

    def __init__(self, dim: int, x: Any, y: Any, z: Any) -> None:
        given = {name: value for name, value in zip("xyz", (x, y, z), strict=True) if value is not None}
        if "".join(given) != "xyz"[:dim]:
            raise TypeError(
                f"A {dim}D mesh takes the coordinates ({', '.join('xyz'[:dim])}), one argument each, "
                f"but got ({', '.join(given)}). For an array with a row a point, pass *points.T."
            )
        arrays = [as_numbers(value, name, real=True) for name, value in given.items()]
        try:
            self.shape = np.broadcast_shapes(*(array.shape for array in arrays))
        except ValueError:
            shapes = " and ".join(str(array.shape) for array in arrays)
            raise ValueError(f"The coordinates have shapes {shapes}, which do not broadcast.") from None
        self.axes: list[Array] = [np.broadcast_to(array, self.shape).ravel() for array in arrays]
        self.size = self.axes[0].size

    def limit(self, side: str, axis: int, outside: str, *, by_number: bool = False) -> _core.Limit:
        choice(outside, "outside", ("raise", "nan", "extrapolate"))
        return _core.Limit(
            side_number(side), axis_number(axis, len(self.axes)), outside == "extrapolate", by_number
        )

    def report(self, count: int, index: int, outside: str) -> None:
        """Raise if `count` points, the first at `index`, were not found, unless NaN is wanted for them."""
        if count == 0 or outside == "nan":
            return
        first = position(axis[index] for axis in self.axes)
        cause = "outside the mesh or not finite" if outside == "raise" else "not finite"
        advice = 'Pass outside="nan"' + (' or outside="extrapolate"' if outside == "raise" else "")
        if not self.shape:
            raise ValueError(f"The point {first} is {cause}. {advice} to allow that.")
        raise ValueError(
            f"{count} of {self.size} points {'is' if count == 1 else 'are'} {cause}. The first "
            f"is {first}, at index {subscript(index, self.shape)}. {advice} to allow that."
        )
