"""Derivatives of functions, data and discontinuous fields on meshes, by the discontinuous Galerkin calculus.

>>> import dgcalculus as dg
>>> space = dg.Space(dg.Mesh.box((0, 0), (1, 1), (8, 8)), degree=2)
>>> ux, uy = dg.gradient("x**3 + x*y", space)
>>> print(f"{ux(0.5, 0.25):.6f}")
1.000000

The names in ``__all__`` are public, and so is ``dgcalculus.mpi``.
 Modules whose names start with an underscore are not.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from . import matlab, spectral
from ._core import MeshError
from ._field import Field
from ._formats import times
from ._io import load, save, write
from ._matrices import derivative_matrix, derivative_operator, evaluation_matrix
from ._mesh import Mesh
from ._operators import curl, derivative, divergence, gradient, hessian, laplacian, project
from ._reconstruction import reconstruct
from ._runtime import get_instruction_set, get_threads, set_threads
from ._space import Space

if TYPE_CHECKING:
    from . import mpi as mpi
    from . import pde

__version__ = "0.1.0"

__all__ = [
    "Field",
    "Mesh",
    "MeshError",
    "Space",
    "curl",
    "derivative",
    "derivative_matrix",
    "derivative_operator",
    "divergence",
    "evaluation_matrix",
    "get_instruction_set",
    "get_threads",
    "gradient",
    "hessian",
    "laplacian",
    "load",
    "matlab",
    "pde",
    "project",
    "reconstruct",
    "save",
    "set_threads",
    "spectral",
    "times",
    "write",
]


def __getattr__(name: str) -> ModuleType:
    if name in ("mpi", "pde"):  # One starts MPI. The other needs SciPy's solvers, which are slow to import.
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
