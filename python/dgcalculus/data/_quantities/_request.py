"""What a user asks for beside the formula."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..._base._arguments import Array, choice, finite_numbers, integer, show
from ..._base._names import as_name
from ..._records import LOCATIONS
from .._samples import Options

MOST_LINE_POINTS = 100_000


class Line(NamedTuple):
    start: Array
    end: Array
    size: int  #: The number of its points.


@dataclass(frozen=True)
class Request:
    on: Sequence[str] = ()
    along: Line | None = None
    constants: Mapping[str, Any] = field(default_factory=dict)
    options: Options = field(default_factory=Options)
    #: The further arguments of `operate`.
    method: Mapping[str, Any] = field(default_factory=dict)
    missing: Sequence[float] = ()  #: Values of the arrays that stand for NaN.
    #: For the commands that are one derivative of one array. That keeps its components as they are, and a
    #: point on a border of materials gets the derivative's mean over its sides before anything is made of it.
    is_short_form: bool = False

    def __post_init__(self) -> None:
        if self.options.at is not None:
            choice(self.options.at, "at", LOCATIONS)
        if not isinstance(self.constants, Mapping):
            raise TypeError(f"constants is {show(self.constants)}, but it must be a dict of values by name.")

    @property
    def at(self) -> str | None:
        """Either the points or the cells, if the user has chosen."""
        return "cells" if self.options.at == "centroids" else self.options.at


def as_names(on: Any) -> list[str]:
    if on is None:
        return []
    names = [as_name(own) for own in (on if isinstance(on, list | tuple | set) else [on])]
    if not names or not all(isinstance(name, str) for name in names):
        raise TypeError(
            f"on is {show(on)}, but it must be the name of a boundary or a region, or a list of them."
        )
    return list(dict.fromkeys(names))


def as_line(along: Any) -> Line | None:
    if along is None:
        return None
    if not isinstance(along, list | tuple) or len(along) != 3:
        raise TypeError(f"along is {show(along)}, but it must be (start, end, count).")
    start, end = (finite_numbers(own, "An end of along", real=True).ravel() for own in along[:2])
    if len(start) != len(end) or not 1 <= len(start) <= 3:
        raise ValueError(
            f"The ends of the line have {len(start)} and {len(end)} coordinates. Give each 1 to 3."
        )
    if (start == end).all():
        raise ValueError("The line starts where it ends.")
    return Line(start, end, integer(along[2], "The count of the line's points", 2, MOST_LINE_POINTS))
