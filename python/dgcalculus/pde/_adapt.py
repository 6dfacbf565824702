"""The adaptive loop: solve, estimate, mark, refine."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arguments import Array, instance, integer, positive, warn
from .._field import Field
from .._formats._cell_types import CELL_TYPES
from .._mesh import Mesh
from .._space import Space
from ._estimate import estimate_and_solution
from ._problems import Problem
from ._solve import solve_and_count

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEP = np.dtype([("cells", int), ("unknowns", int), ("estimate", float)])


@dataclass(frozen=True, eq=False, repr=False)
class Adaptation:
    """What `adapt` returns. The record array `history` has each step's `cells`, `unknowns` and `estimate`.

    `enriched` is the solution of one degree more that `field` was measured against. It is the more accurate.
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
        """Draw the estimate against the unknowns, and return the axes. The options go to ``loglog``."""
        from .._plotting import axes

        ax = axes(ax)
        ax.loglog(self.history.unknowns, self.history.estimate, **{"marker": ".", **options})
        ax.set(xlabel="unknowns", ylabel="estimated energy error")
        return ax

    def __repr__(self) -> str:
        steps = len(self.history)
        return f"<Adaptation: estimate {self.estimate:.3g} with {self.unknowns} unknowns in {steps} steps>"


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
    """Refine the mesh of `space` until `estimate` is at most `tolerance`.

    Each step bisects the fewest cells that hold the part `theta` of the squared estimate. If the next step
    would pass `max_unknowns`, there is a warning and the last result. `progress` prints a line a step, by
    default on a terminal, or is a function that gets each step's result. The `options` are `solve`'s
    `method`, `penalty`, `accuracy` and `solver`.
    """
    instance(space, "space", Space).mesh._require_whole("dgcalculus.pde")
    if any(CELL_TYPES[name].is_cube for name in space.mesh.cells):
        raise ValueError(
            "The mesh has quadrilaterals or hexahedra, but only simplices can be refined locally."
        )
    tolerance = positive(tolerance, "tolerance", or_zero=True)
    if positive(theta, "theta") > 1:
        raise ValueError(f"theta is {theta}, but it must be above 0 and at most 1.")
    integer(max_unknowns, "max_unknowns", 1, 2**31 - 1)
    if progress is None:
        progress = sys.stderr is not None and sys.stderr.isatty()

    steps = []
    u, unknowns = solve_and_count(problem, space, options)
    while True:
        indicators, better = estimate_and_solution(problem, u, options)
        mesh = u.space.mesh
        error = float(np.linalg.norm(indicators))
        steps.append((mesh.n_cells, unknowns, error))
        run = Adaptation(u, better, indicators, np.array(steps, _STEP).view(np.recarray), error <= tolerance)
        if callable(progress):
            progress(run)
        elif progress:
            print(f"step {len(steps)}: {unknowns} unknowns, estimate {error:.3g}", file=sys.stderr)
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
    corners = mesh.points[np.concatenate([block[:, : mesh.dim + 1] for block in mesh.cells.values()])[cells]]
    least = 1e-11 * np.maximum(np.abs(corners).max(axis=(1, 2)), 1e-9 * np.ptp(mesh._bounds, axis=1).max())
    return bool((np.ptp(corners, axis=1).max(axis=1) < least).any())
