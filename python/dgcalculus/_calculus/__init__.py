"""Spaces, fields, the operators and their matrices. Other packages use only the names below."""

from ._diffusion import diffusion
from ._facets import facets_of
from ._field import Field, constant, parts_of, rows_of, values_at, wrap
from ._fits import Reconstruction, fit
from ._flux import Flux, Pieces
from ._inputs import in_plane, stack_fields
from ._jacobian import derivative_rows, interface_jump_rows, jacobian, linearise
from ._limiter import limit
from ._links import Links, links_of
from ._matrices import derivative_matrix, derivative_operator, evaluation_matrix
from ._nonlinear import apply, flux_divergence, lift
from ._operators import curl, derivative, divergence, gradient, hessian, laplacian, project
from ._own_rows import Ghosts, OwnRows
from ._positivity import NotPositive
from ._reconstruction import from_values, on_cells, reconstruct
from ._regions import is_constant, piece_of_cells
from ._space import ACCURACY_LEVELS, Space, core_of, modes_of, points_for, quadrature, unchecked_space
from ._stencils import Stencil
from ._tangents import Derivatives
from ._unknowns import ProductSpace, fields_of, unknowns_of

__all__ = [
    "ACCURACY_LEVELS",
    "Derivatives",
    "Field",
    "Flux",
    "Ghosts",
    "Links",
    "NotPositive",
    "OwnRows",
    "Pieces",
    "ProductSpace",
    "Reconstruction",
    "Space",
    "Stencil",
    "apply",
    "constant",
    "core_of",
    "curl",
    "derivative",
    "derivative_matrix",
    "derivative_operator",
    "derivative_rows",
    "diffusion",
    "divergence",
    "evaluation_matrix",
    "facets_of",
    "fields_of",
    "fit",
    "flux_divergence",
    "from_values",
    "gradient",
    "hessian",
    "in_plane",
    "interface_jump_rows",
    "is_constant",
    "jacobian",
    "laplacian",
    "lift",
    "limit",
    "linearise",
    "links_of",
    "modes_of",
    "on_cells",
    "parts_of",
    "piece_of_cells",
    "points_for",
    "project",
    "quadrature",
    "reconstruct",
    "rows_of",
    "stack_fields",
    "unchecked_space",
    "unknowns_of",
    "values_at",
    "wrap",
]
