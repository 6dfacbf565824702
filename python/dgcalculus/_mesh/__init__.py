"""Meshes, their builders, seams and refinement. Other packages use only the names below."""

from ._arrays import as_cells, as_data, as_points, check_counts, flatten
from ._domain import Domain
from ._exporting import to_record
from ._groups import cell_groups
from ._importing import Layout
from ._mesh import Mesh, as_mesh, domain_of
from ._points import Points

__all__ = [
    "Domain",
    "Layout",
    "Mesh",
    "Points",
    "as_cells",
    "as_data",
    "as_mesh",
    "as_points",
    "cell_groups",
    "check_counts",
    "domain_of",
    "flatten",
    "to_record",
]
