"""What a cell holds."""

import enum
import functools

from ..._base._arguments import Array
from ._cells import Column
from ._numbers import is_missing, is_number
from ._spellings import match_stamp


class Kind(enum.IntEnum):
    MISSING = 0
    TEXT = 1
    NUMBER = 2
    STAMP = 3


@functools.lru_cache(4096)
def kind_of(cell: str) -> Kind:
    if is_missing(cell):
        return Kind.MISSING
    return Kind.NUMBER if is_number(cell) else Kind.STAMP if match_stamp(cell) else Kind.TEXT


def is_value(cell: str) -> bool:
    return kind_of(cell) >= Kind.NUMBER


def kinds_of(column: Column) -> Array:
    return column.spread([kind_of(cell) for cell in column.examples.values()], int)
