"""Meshes, their builders, seams and refinement. Other packages use only the names below."""

from ._arrays import as_cells, as_data, as_points, check_counts, flatten
from ._cells import Block, simple_blocks
from ._domain import Domain
from ._exporting import to_record
from ._groups import cell_groups
from ._importing import Layout, record_of
from ._joining import find_joints, warn_of_jumps
from ._mesh import Mesh, as_mesh, domain_of
from ._places import find_piece, matching_facets
from ._points import Points

__all__ = [
    "Block",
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
    "find_joints",
    "find_piece",
    "flatten",
    "matching_facets",
    "record_of",
    "simple_blocks",
    "to_record",
    "warn_of_jumps",
]
