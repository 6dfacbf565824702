"""Energy norms, and the estimate of the error in them."""

import math
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array, instance
from .._calculus import Field, Space, core_of, points_for, rows_of
from .._mesh import domain_of
from ._beam import curvature_matrix
from ._coefficients import ZERO, Coefficient
from ._glossary import explained
from ._places import find_places
from ._problems import Beam, Problem, Robin, check_problem
from ._solve import solve


@explained
def energy_norm(problem: Problem, u: Field) -> float:
    """The norm of a field in a problem's energy.

    Parameters
    ----------
    u : Field
        A scalar field. Its gradient is each cell's own.

    Returns
    -------
    float
        The root of the integrals of ``diffusion grad u . grad u``, of ``|reaction| u**2``, and over the Robin
        boundary of ``|alpha| u**2``. A complex diffusion counts by the moduli of its entries. For a beam the
        integrand is ``stiffness u''**2``.

    Examples
    --------
    >>> space = dg.Space(dg.Mesh.box(0, 1, 4), 2)
    >>> round(pde.energy_norm(pde.Elliptic(diffusion=4), dg.project("x", space)), 9)
    2.0
    """
    _check(problem, u)
    return math.sqrt(_energies(problem, u).sum())


@explained
def estimate(problem: Problem, u: Field, **options: Any) -> Array:
    """Estimate the error of a field in the energy norm.

    It is the distance to the solution of one degree more. So it sees every datum and condition, and it costs
    that solve.

    Parameters
    ----------
    u : Field
        Any scalar field.

    Returns
    -------
    ndarray, shape (mesh.n_cells,)
        One number a cell. Their 2-norm estimates the whole error.

    Examples
    --------
    >>> problem = pde.Elliptic(source=2, conditions=[pde.Dirichlet(0)])
    >>> u = pde.solve(problem, dg.Space(dg.Mesh.box(0, 1, 2), 1))
    >>> (24 * pde.estimate(problem, u) ** 2).round(9)
    array([1., 1.])
    """
    return estimate_and_solution(problem, u, options)[0]


def estimate_and_solution(problem: Problem, u: Field, options: dict[str, Any]) -> tuple[Array, Field]:
    """`estimate`, and the solution of one degree more that it comes from."""
    _check(problem, u)
    mesh, degree = u.space.mesh, u.space.degree
    if degree == domain_of(mesh).max_degree:
        raise ValueError(
            f"u has degree {degree}, the highest in {mesh.cell_dim}D, but the estimate needs one more."
        )
    if not isinstance(problem, Beam) and all(c.is_zero for c in _weights(problem, u.space)):
        raise ValueError("The problem has neither diffusion nor reaction, so it has no energy norm.")
    better = solve(problem, Space(mesh, max(degree + 1, 3 if isinstance(problem, Beam) else 1)), **options)
    return np.sqrt(_energies(problem, better - u).clip(0)), better


def _check(problem: Problem, u: Field) -> None:
    check_problem(problem)
    domain_of(instance(u, "u", Field).space.mesh).require_whole("dgcalculus.pde")
    if u.shape:
        raise ValueError(f"u has shape {u.shape}, but it must be a scalar field.")


def _weights(problem: Any, space: Space) -> tuple[Coefficient, Coefficient]:
    mesh = space.mesh
    return Coefficient(problem.diffusion, "diffusion", mesh, "tensor"), Coefficient(
        problem.reaction, "reaction", mesh
    )


def _energies(problem: Problem, u: Field) -> Array:
    space, rows = u.space, rows_of(u)
    n = points_for(space, 2 * space.degree + 3)
    if isinstance(problem, Beam):
        stiffness = Coefficient(problem.stiffness, "stiffness", space.mesh, "weight").core()
        curvature = curvature_matrix(space)
        parts = [
            _core.cell_energies(core_of(space), curvature @ row, ZERO, stiffness, ZERO, n) for row in rows
        ]
        return np.asarray(np.sum(parts, axis=0))
    tensor, scalar = _weights(problem, space)
    diffusion, reaction = tensor.core(np.abs if tensor.is_complex else np.real), scalar.core()
    parts = [_core.cell_energies(core_of(space), row, diffusion, reaction, ZERO, n) for row in rows]
    for place in find_places(problem.conditions, "conditions", space.mesh):
        if isinstance(place.condition, Robin):
            alpha = place.on_facets("alpha").core()
            parts += [_core.facet_energies(core_of(space), row, place.facets, alpha, n) for row in rows]
    return np.asarray(np.sum(parts, axis=0))
