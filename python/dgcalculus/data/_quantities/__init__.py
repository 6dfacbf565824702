"""Formulas over data: from their text to terms, and from those to values at places.

`_language` parses, `_names` looks up, and `_evaluation` walks the terms. Arrays and derivatives live on a
`Volume`, and each kind of `Places` takes them from there. The algebra is then done at those places.
"""

from ._evaluation import Evaluation, Quantity
from ._export import as_record, is_by_cell, outline_of
from ._language import Formula, parse, quoted
from ._names import without_markers
from ._request import Request, as_line, as_names
from ._sources import MeshSource, Source
from ._steps import Steps, source_of
from ._tables import TableSource, of_columns, of_file, of_table

__all__ = [
    "Evaluation",
    "Formula",
    "MeshSource",
    "Quantity",
    "Request",
    "Source",
    "Steps",
    "TableSource",
    "as_line",
    "as_names",
    "as_record",
    "is_by_cell",
    "of_columns",
    "of_file",
    "of_table",
    "outline_of",
    "parse",
    "quoted",
    "source_of",
    "without_markers",
]
