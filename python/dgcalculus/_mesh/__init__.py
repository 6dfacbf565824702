"""Meshes, their builders, seams and refinement. Other packages use only the names below."""

from ._ancestry import Ancestry
from ._arrays import as_cells, as_data, as_points, check_counts, flatten, length
from ._cells import CellBlock, lagrange_lattice
from ._collapsed import runs_of
from ._domain import Domain, is_plain
from ._exporting import to_record
from ._groups import cell_groups
from ._joining import warn_of_jumps
from ._layout import Layout
from ._mesh import Mesh, as_mesh, domain_of
from ._pieces import Piece
from ._places import find_piece, matching_facets
from ._points import Points
from ._polytopes import faces_of, nodes_of, padded, trimmed, widened
from ._seams import lowest_connected

__all__ = [
    "Ancestry",
    "CellBlock",
    "Domain",
    "Layout",
    "Mesh",
    "Piece",
    "Points",
    "as_cells",
    "as_data",
    "as_mesh",
    "as_points",
    "cell_groups",
    "check_counts",
    "domain_of",
    "faces_of",
    "find_piece",
    "flatten",
    "is_plain",
    "lagrange_lattice",
    "length",
    "lowest_connected",
    "matching_facets",
    "nodes_of",
    "padded",
    "runs_of",
    "to_record",
    "trimmed",
    "warn_of_jumps",
    "widened",
]
