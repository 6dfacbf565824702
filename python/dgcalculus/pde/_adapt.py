"""The adaptive loop: solve, estimate, mark, refine."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base._arguments import Array, instance, integer, positive, warn
from .._base._progress import Progress
from .._calculus import Field, Space
from .._mesh import Mesh, domain_of
from .._records import CELL_TYPES
from ._estimate import estimate_and_solution
from ._glossary import explained
from ._problems import Problem
from ._solve import solve_and_count

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEP = np.dtype([("cells", int), ("unknowns", int), ("estimate", float)])


@dataclass(frozen=True, eq=False, repr=False)
class Adaptation:
    """What `adapt` returns.

    Attributes
    ----------
    field : Field
        The last solution.
    enriched : Field
        The solution of one degree more that `field` was measured against. It is the more accurate.
    indicators : ndarray
        The estimated error in each cell, with the shape ``(cells,)``.
    history : record array
        Each step's `cells`, `unknowns` and `estimate`.
    converged : bool
        Whether the estimate is within the tolerance.
    """

    field: Field
    enriched: Field
    indicators: Array
    history: Any
    converged: bool

    @property
    def estimate(self) -> float:
        """The estimated error of `field` in the energy norm."""
        return float(self.history.estimate[-1])

    @property
    def unknowns(self) -> int:
        """The number of free unknowns of `field`."""
        return int(self.history.unknowns[-1])

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw the estimate against the unknowns.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default there is a new figure.
        **options
            They go to ``loglog``.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> problem = pde.Elliptic(source=2, conditions=[pde.Dirichlet(0)])
        >>> ax = pde.adapt(problem, dg.Space(dg.Mesh.box(0, 1, 2), 1), tolerance=0.1).plot()
        """
        from .._output._plotting import axes

        ax = axes(ax)
        ax.loglog(self.history.unknowns, self.history.estimate, **{"marker": ".", **options})
        ax.set(xlabel="unknowns", ylabel="estimated energy error")
        return ax

    def __repr__(self) -> str:
        steps = len(self.history)
        return f"<Adaptation: estimate {self.estimate:.3g} with {self.unknowns} unknowns in {steps} steps>"


@explained
def adapt(
    problem: Problem,
    space: Space,
    *,
    tolerance: float,
    theta: float = 0.5,
    max_unknowns: int = 200_000,
    progress: bool | Callable[[Adaptation], object] | None = None,
    **options: Any,
) -> Adaptation:
    """Refine the mesh until the estimated error is small enough.

    Parameters
    ----------
    space : Space
        The first mesh, and the degree.
    tolerance : float
        The largest `estimate` to accept, in the energy norm.
    theta : float, optional
        Each step refines the fewest cells that hold this part of the squared estimate.
    max_unknowns : int, optional
        If the next step would pass this, there is a warning and the last result.
    progress : bool or callable, optional
        By default it shows on a terminal or in a notebook. True prints a line a step, and a function gets
        each step's result.

    Returns
    -------
    Adaptation
        The last solution, its estimate, and the history of the steps.

    Examples
    --------
    >>> problem = pde.Elliptic(source=2, conditions=[pde.Dirichlet(0)])
    >>> pde.adapt(problem, dg.Space(dg.Mesh.box(0, 1, 2), 1), tolerance=0.1).converged
    True
    """
    domain_of(instance(space, "space", Space).mesh).require_whole("dgcalculus.pde")
    if domain_of(space.mesh).has_polytopes:
        raise ValueError("Only lines, triangles, quadrilaterals, tetrahedra and hexahedra can be refined.")
    has_cubes = any(CELL_TYPES[name].is_cube for name, _ in domain_of(space.mesh).groups)
    if has_cubes and options.get("method", "continuous") == "continuous":
        raise ValueError(
            "Refining quadrilaterals or hexahedra leaves hanging nodes, but continuous elements need a "
            'conforming mesh. Use method="dwdg" or "ldg", or simplices.'
        )
    tolerance = positive(tolerance, "tolerance", or_zero=True)
    if positive(theta, "theta") > 1:
        raise ValueError(f"theta is {theta}, but it must be above 0 and at most 1.")
    integer(max_unknowns, "max_unknowns", 1, 2**31 - 1)
    with Progress("Adapting", shown=progress is None) as display:

        def report(run: Adaptation) -> None:
            line = f"step {len(run.history)}: {run.unknowns} unknowns, estimate {run.estimate:.3g}"
            display(f"Adapting, {line} for {tolerance:g}")
            if callable(progress):
                progress(run)
            elif progress:
                print(line, file=sys.stderr)

        return _refine(problem, space, tolerance, theta, max_unknowns, report, options)


def _refine(
    problem: Problem,
    space: Space,
    tolerance: float,
    theta: float,
    max_unknowns: int,
    report: Callable[[Adaptation], None],
    options: dict[str, Any],
) -> Adaptation:
    steps = []
    u, unknowns = solve_and_count(problem, space, options)
    while True:
        indicators, better = estimate_and_solution(problem, u, options)
        mesh = u.space.mesh
        error = float(np.linalg.norm(indicators))
        steps.append((mesh.n_cells, unknowns, error))
        run = Adaptation(u, better, indicators, np.array(steps, _STEP).view(np.recarray), error <= tolerance)
        report(run)
        if run.converged:
            return run
        marked = _bulk(indicators, theta)
        if _at_rounding(mesh, marked):
            reason = "the cells are as small as the coordinates allow"
            break
        u, unknowns = solve_and_count(problem, Space(mesh.refine(marked), space.degree), options)
        if unknowns > max_unknowns:
            reason = f"the next step would pass max_unknowns={max_unknowns}"
            break
    warn(f"The estimate is {error:.3g}, above the tolerance {tolerance:g}, but {reason}.")
    return run


def _bulk(indicators: Array, theta: float) -> Array:
    """Dörfler's marking."""
    order = np.argsort(-indicators, kind="stable")
    sums = np.cumsum(indicators[order] ** 2)
    return order[: np.searchsorted(sums, theta * sums[-1]) + 1]


def _at_rounding(mesh: Mesh, cells: Array) -> bool:
    """Data with a jump have infinite energy, and draw the refinement into one point for ever."""
    firsts = np.concatenate([rows[:, : mesh.cell_dim + 1] for _, rows in domain_of(mesh).groups])
    corners = mesh.points[firsts[cells]]
    least = 1e-11 * np.maximum(
        np.abs(corners).max(axis=(1, 2)), 1e-9 * np.ptp(domain_of(mesh).bounds, axis=1).max()
    )
    return bool((np.ptp(corners, axis=1).max(axis=1) < least).any())
