"""What other packages use of this one. They import none of its other private modules."""

from ._algebra import SECOND_ORDER
from ._compute import request_of
from ._engine import CoreEngine, Derivatives, Engine, Method, engine_of, on_domain
from ._findings import Findings
from ._kept import Kept
from ._noisy_variable import is_noisy
from ._places import means_of
from ._points import grid_of
from ._quantities import (
    Evaluation,
    Formula,
    MeshSource,
    Quantity,
    Request,
    Steps,
    TableSource,
    as_record,
    is_by_cell,
    of_table,
    outline_of,
    parse,
    quoted,
    source_of,
    without_markers,
)
from ._regions import as_labels
from ._results import Result, degree_of, operate
from ._samples import Options, find_samples, on_noisy_variable, on_record

__all__ = [
    "SECOND_ORDER",
    "CoreEngine",
    "Derivatives",
    "Engine",
    "Evaluation",
    "Findings",
    "Formula",
    "Kept",
    "MeshSource",
    "Method",
    "Options",
    "Quantity",
    "Request",
    "Result",
    "Steps",
    "TableSource",
    "as_labels",
    "as_record",
    "degree_of",
    "engine_of",
    "find_samples",
    "grid_of",
    "is_by_cell",
    "is_noisy",
    "means_of",
    "of_table",
    "on_domain",
    "on_noisy_variable",
    "on_record",
    "operate",
    "outline_of",
    "parse",
    "quoted",
    "request_of",
    "source_of",
    "without_markers",
]
