"""Derivatives of functions, data and discontinuous fields on meshes, by the discontinuous Galerkin calculus.

>>> import dgcalculus as dg
>>> space = dg.Space(dg.Mesh.box((0, 0), (1, 1), (8, 8)), degree=2)
>>> ux, uy = dg.gradient("x**3 + x*y", space)
>>> print(f"{ux(0.5, 0.25):.6f}")
1.000000

In the examples, `dg` is this package, `np` is NumPy, and `data`, `pde`, `matlab` and `mpi` are its parts.

The names in ``__all__`` are public, and so is ``dgcalculus.mpi``. Modules whose
names start with an underscore are not.
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING

from . import matlab, spectral
from ._base._runtime import get_instruction_set, get_threads, set_threads
from ._calculus import (
    Field,
    Space,
    apply,
    curl,
    derivative,
    derivative_matrix,
    derivative_operator,
    diffusion,
    divergence,
    evaluation_matrix,
    flux_divergence,
    gradient,
    hessian,
    jacobian,
    laplacian,
    lift,
    limit,
    project,
    reconstruct,
)
from ._core import MeshError
from ._formats import times
from ._mesh import Mesh
from ._output import load, save, write

if TYPE_CHECKING:
    from . import data, pde
    from . import mpi as mpi

__version__ = "0.3.0"

__all__ = [
    "Field",
    "Mesh",
    "MeshError",
    "Space",
    "apply",
    "curl",
    "data",
    "derivative",
    "derivative_matrix",
    "derivative_operator",
    "diffusion",
    "divergence",
    "evaluation_matrix",
    "flux_divergence",
    "get_instruction_set",
    "get_threads",
    "gradient",
    "hessian",
    "jacobian",
    "laplacian",
    "lift",
    "limit",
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

# The pickles of format version 1 name these modules. `_mesh` has kept its name.
for _old, _new in (("_space", "_calculus"), ("_field", "_calculus"), ("_names", "_base._names")):
    sys.modules[f"{__name__}.{_old}"] = sys.modules[f"{__name__}.{_new}"]


def __getattr__(name: str) -> ModuleType:
    if name in ("data", "mpi", "pde"):  # `mpi` starts MPI, and `pde` needs SciPy's slow imports.
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
