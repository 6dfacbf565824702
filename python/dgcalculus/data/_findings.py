"""What a derivative has found out about the errors of measurements, and the words for it."""

import numbers
from typing import Any, NamedTuple

import numpy as np

from .._base._arguments import Array, show, warn


class Findings(NamedTuple):
    wild: Array = np.zeros(0, dtype=bool)  #: For each place, whether a value there was set aside.

    #: The distance over which errors seem to be shared, if the user has said nothing of that. Otherwise 0.
    correlation: float = 0
    is_used: bool = False  #: Whether the result is smoothed for it.

    #: If the variable was differentiated along the rows too, in how many of them it stands still.
    still: int | None = None

    def warn(self, lines: Array | None = None) -> None:
        """A table has a line for each place."""
        if self.still is not None:
            warn(
                "The variable is noisy, or turns back. So it and the values are differentiated along the "
                "rows, and divided."
                + (f" It stands still in {self.still} rows, which have no result." if self.still else "")
            )
        if count := int(self.wild.sum()):
            places = "places" if lines is None else "rows"
            first = "" if lines is None else f", first on line {lines[self.wild].min()}"
            warn(
                f"Wild values were set aside in {count} of {len(self.wild)} {places}{first}. Their "
                "neighbours give the result there. If they are real, give noise=0."
            )
        if not self.correlation:
            return
        distance = np.format_float_positional(self.correlation, 2, fractional=False, trim="-")
        if self.is_used:
            warn(
                f"The errors seem correlated over a distance of {distance}, and are smoothed as such. If "
                "that is real detail, give correlation=0."
            )
        else:
            warn(
                f"The errors seem correlated over a distance of {distance}, but that may be real detail. "
                "It is kept, and the estimated error allows for it. To smooth it, give "
                f"correlation={distance}. If it is real, give correlation=0."
            )


def checked_correlation(correlation: Any, degree: int) -> Array | str | None:
    """The option, as a `Method` has it."""
    if correlation is None:
        return None
    is_auto = isinstance(correlation, str) and correlation == "auto"
    is_number = isinstance(correlation, numbers.Real) and not isinstance(correlation, bool)
    if not is_auto and not (is_number and 0 <= correlation < np.inf):
        raise ValueError(
            f"correlation is {show(correlation)}, but it must be 'auto' or a distance of zero or more. For "
            "times it is in seconds."
        )
    if degree and correlation:
        raise ValueError(f"fit={degree} smooths nothing, so it does not go with correlation.")
    return "auto" if is_auto else np.full(3, float(correlation))
