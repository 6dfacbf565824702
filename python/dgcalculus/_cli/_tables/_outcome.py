"""What goes into a table's derivative, and what comes out."""

from typing import NamedTuple

from ..._base._arguments import Array
from ..._formats._tables import Variable
from ...data._internal import Findings


class Given(NamedTuple):
    variables: list[Variable]
    names: list[str]
    values: Array  #: (rows, names), with NaN in a row that is not valid
    lines: Array
    as_read: Array  #: The values of all rows.


class TableResult(NamedTuple):
    rows: Array  #: Of the input, for each of the output.
    values: Array
    results: dict[str, Array]
    errors: dict[str, Array]
    smoothed: int  #: In how many rows.
    findings: Findings  #: With a place for each row.
    starts: tuple[int, ...] = ()  #: Of a series' branches, and then the end.
    grid: tuple[list[Array], Array] | None = None  #: Its axes, and each row's place in it.


def derivative_name(name: str, *by: Variable) -> str:
    """Such as d(T)/d(x), d2(T)/d(x)2 or d2(T)/d(x)d(y)."""
    is_square = len(by) == 2 and by[0] is by[1]
    below = f"d({by[0].name})2" if is_square else "".join(f"d({variable.name})" for variable in by)
    unit = ("", " (per second)", " (per second squared)")[sum(variable.is_time for variable in by)]
    return f"d{'2' if len(by) == 2 else ''}({name})/{below}{unit}"
