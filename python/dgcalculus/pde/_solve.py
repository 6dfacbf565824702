"""Assembling and solving."""

from collections.abc import Callable
from typing import Any

from .._base._arguments import choice, instance, positive
from .._base._communicator import collective
from .._base._progress import Progress
from .._calculus import Field, Space
from .._mesh import domain_of
from ._beam import BeamSystem
from ._elliptic import EllipticSystem
from ._glossary import explained
from ._linear import Solver
from ._problems import Beam, Problem, check_problem
from ._system import System

_DEFAULT_PENALTIES = {"continuous": 0.0, "dwdg": 0.0, "ldg": 1.0}


@explained
def assemble(
    problem: Problem,
    space: Space,
    *,
    method: str = "continuous",
    penalty: float | None = None,
    accuracy: str | int | None = None,
) -> System:
    """The linear system of a problem, for your own solver or time stepping.

    Returns
    -------
    System
        The matrix, the load and the mass matrix on the free unknowns.

    Examples
    --------
    >>> problem = pde.Elliptic(source=2, conditions=[pde.Dirichlet(0)])
    >>> pde.assemble(problem, dg.Space(dg.Mesh.box(0, 1, 2), 1)).matrix.toarray().round(9)
    array([[4.]])
    """
    domain_of(instance(space, "space", Space).mesh).require_whole("assemble")
    return _system(problem, space, method, penalty, accuracy)


def _system(
    problem: Problem, space: Space, method: str, penalty: float | None, accuracy: str | int | None
) -> System:
    check_problem(problem)
    choice(method, "method", ("continuous",) if isinstance(problem, Beam) else _DEFAULT_PENALTIES)
    if method == "continuous":
        domain_of(space.mesh).require_whole('Unlike "dwdg" and "ldg", method="continuous"')
    if penalty is None:
        penalty = _DEFAULT_PENALTIES[method]
    elif method == "continuous":
        raise ValueError('penalty is given, but method="continuous" has no jumps. Use "dwdg" or "ldg".')
    penalty = positive(penalty, "penalty", or_zero=method != "ldg")
    if isinstance(problem, Beam):
        return BeamSystem(problem, space, accuracy)
    return EllipticSystem(problem, space, method, penalty, accuracy)


@explained
@collective
def solve(
    problem: Problem,
    space: Space,
    *,
    method: str = "continuous",
    penalty: float | None = None,
    accuracy: str | int | None = None,
    solver: str | Callable[..., Any] = "auto",
    tolerance: float = Solver.tolerance,
    max_iterations: int = Solver.max_iterations,
) -> Field:
    """Solve a linear problem by finite elements.

    Parameters
    ----------
    tolerance : float, optional
        The factor by which an iterative solver reduces the residual.
    max_iterations : int, optional
        The most that it may take. With ``"auto"`` the direct solver then takes over.

    Returns
    -------
    Field
        The solution in `space`. Where nothing fixes its level, its mean is zero.

    Raises
    ------
    SolverError
        If the iteration does not converge, or the matrix is singular.

    Examples
    --------
    >>> problem = pde.Elliptic(source=2, conditions=[pde.Dirichlet(0)])
    >>> space = dg.Space(dg.Mesh.box(0, 1, 4), 2)
    >>> u = pde.solve(problem, space)
    >>> print(f"{u(0.25):.6f}")
    0.187500
    """
    linear = Solver(solver, tolerance, max_iterations)
    communicator = domain_of(instance(space, "space", Space).mesh).communicator
    communicator.agree("solve", method=method, penalty=penalty, accuracy=accuracy)
    if method != "continuous" or communicator.size == 1:
        linear.require(communicator)
    with Progress("Assembling", shown=communicator.rank == 0) as progress:
        system = _system(problem, space, method, penalty, accuracy)
        progress(f"Solving for {len(system.load)} unknowns")
        return system._solution(linear)


def solve_and_count(problem: Problem, space: Space, options: dict[str, Any]) -> tuple[Field, int]:
    """`solve` with `method`, `penalty`, `accuracy` and `solver`, and the number of free unknowns."""
    linear = Solver(options.get("solver", "auto"))
    system = assemble(problem, space, **{key: value for key, value in options.items() if key != "solver"})
    return system._solution(linear), len(system.load)
