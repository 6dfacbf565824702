"""Finite element solvers whose solutions are fields. docs/pde.md has the methods.

>>> import dgcalculus as dg
>>> from dgcalculus import pde
>>> problem = pde.Elliptic(source=2, conditions=[pde.Dirichlet(0)])
>>> u = pde.solve(problem, dg.Space(dg.Mesh.interval([0, 0.5, 1]), 2))
>>> print(f"{u(0.25):.6f}")
0.187500
"""

from ._adapt import Adaptation, adapt
from ._convergence import Convergence, convergence
from ._eigen import Modes, eigenpairs
from ._estimate import energy_norm, estimate
from ._evolve import evolve
from ._inverses import SolverError
from ._newton import newton
from ._problems import Beam, Clamped, Dirichlet, Elliptic, Free, Neumann, Pinned, Robin
from ._solve import assemble, solve
from ._system import System

__all__ = [
    "Adaptation",
    "Beam",
    "Clamped",
    "Convergence",
    "Dirichlet",
    "Elliptic",
    "Free",
    "Modes",
    "Neumann",
    "Pinned",
    "Robin",
    "SolverError",
    "System",
    "adapt",
    "assemble",
    "convergence",
    "eigenpairs",
    "energy_norm",
    "estimate",
    "evolve",
    "newton",
    "solve",
]
