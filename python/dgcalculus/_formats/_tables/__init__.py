"""Tables of text, and the sheets of workbooks."""

from ._cells import TableError
from ._kinds import Kind
from ._table import Options, Table, without_unit
from ._variables import Group, Variable, Variables
from ._vectors import named_coordinates, named_vector
from ._workbook import SIGNATURES
from ._writing import as_csv

__all__ = [
    "SIGNATURES",
    "Group",
    "Kind",
    "Options",
    "Table",
    "TableError",
    "Variable",
    "Variables",
    "as_csv",
    "named_coordinates",
    "named_vector",
    "without_unit",
]
