"""What other packages use of this one. They import none of its other private modules."""

from ._algebra import SECOND_ORDER
from ._engine import CoreEngine, Derivatives, Engine, Method, engine_of, on_domain
from ._findings import Findings
from ._noisy_variable import is_noisy
from ._places import means_of
from ._regions import as_labels
from ._results import Result, degree_of, operate
from ._samples import Options, find_samples, on_noisy_variable, on_record

__all__ = [
    "SECOND_ORDER",
    "CoreEngine",
    "Derivatives",
    "Engine",
    "Findings",
    "Method",
    "Options",
    "Result",
    "as_labels",
    "degree_of",
    "engine_of",
    "find_samples",
    "is_noisy",
    "means_of",
    "on_domain",
    "on_noisy_variable",
    "on_record",
    "operate",
]
