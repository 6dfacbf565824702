"""Tables of text."""

from ._numbers import TableError
from ._table import Table

__all__ = ["Table", "TableError"]
