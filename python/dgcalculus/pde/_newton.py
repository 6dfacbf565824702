"""Newton's method on a residual that is written with fields."""

import contextlib
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .._base._arguments import Array, integer, positive, warn
from .._base._callbacks import NotFinite
from .._base._progress import Progress
from .._calculus import ProductSpace, unknowns_of
from ._accuracy import ROUNDING, Accuracy, Gauge
from ._corrections import Corrector, linear_tolerance
from ._equations import Equation, Residual
from ._glossary import explained
from ._inverses import SolverError
from ._levels import FORGIVEN
from ._linear import Solver

_SHORTEST_STEP = 2.0**-30
#: Down to this length, a step must lower the residual with each equation on its own scale.
_SHORTEST_BALANCED_STEP = 2.0**-10
#: Data that balance to this part of their size may differ by the error of a quadrature, and pass in silence.
_BALANCED = 1e-6
#: Old factors serve while each correction is below this part of the last.
_FAST = 1 / 8
#: They converge only linearly, so they go on until the error is so many times below the tolerance.
_MARGIN = 1000


@explained
def newton(
    F: Callable[..., Any],
    u: Any,
    *,
    zero_mean: int | Sequence[int] = (),
    tolerance: float = 1e-9,
    max_iterations: int = 60,
    solver: str | Callable[..., Any] = "auto",
    progress: bool | Callable[[int, Any, float], object] | None = None,
) -> Any:
    """Find the field at which a residual is zero, by Newton's method with a line search.

    Parameters
    ----------
    F : callable
        The residual: anything that `jacobian` takes. With an argument for each item of a tuple `u`, it gives
        an equation for each.
    u : Field or tuple of Field
        The start. A level that the equations leave free keeps its mean.
    zero_mean : int or sequence of int, optional
        The numbers of the unknowns, or of one field's components, whose mean is made zero.
    tolerance : float, optional
        The method stops when each component's next correction is below this times that component's variation
        about its mean, in the L2 norm.
    max_iterations : int, optional
        The most Jacobians to make.
    progress : bool or callable, optional
        By default it shows on a terminal or in a notebook. True prints a line a step, and a function gets the
        step's number, the iterate and the norm of its residual.

    Returns
    -------
    Field or tuple of Field
        The solution. For several unknowns it is a tuple.

    Raises
    ------
    SolverError
        If the method fails. It has the `history` and the `last` iterate.

    Examples
    --------
    >>> start = dg.project(1, dg.Space(dg.Mesh.box(0, 1, 4), 1))
    >>> u = pde.newton(lambda u: u**2 - (lambda x: (1 + x) ** 2), start)
    >>> print(f"{u(0.5):.6f}")
    1.500000
    """
    unknowns, fields = unknowns_of(u, F, "F")
    communicator = unknowns.communicator
    with communicator.guard("newton"):
        function = unknowns.taking_state(F, "F")
        method = Newton(
            unknowns, solver, tolerance, max_iterations, zero_mean=_components(zero_mean, unknowns)
        )
    equation = Residual(lambda state: unknowns.like(function(state), "F", is_equation=True), unknowns, {})
    with Progress("Newton's method", shown=progress is None and communicator.rank == 0) as display:

        def report(step: int, iterate: Array, residual: float) -> None:
            line = f"step {step}: residual {residual:.3g}"
            display(f"Newton's method, {line}")
            with communicator.guard("newton"):
                if callable(progress):
                    progress(step, unknowns.state(iterate), residual)
                elif progress and communicator.rank == 0:
                    print(line, file=sys.stderr)

        return unknowns.state(method.solve(equation, unknowns.vector(fields).copy(), report))


def _components(zero_mean: Any, unknowns: ProductSpace) -> list[int]:
    """The numbers of the components that these unknowns have."""
    owners = [own.unknown if unknowns.are_apart else i for i, own in enumerate(unknowns.components)]
    if isinstance(zero_mean, bool):
        return list(range(len(owners))) if zero_mean else []
    count, items = owners[-1] + 1, zero_mean if np.iterable(zero_mean) else [zero_mean]
    chosen = {integer(item, "An item of zero_mean", -count, count - 1) % count for item in items}
    return [i for i, owner in enumerate(owners) if owner in chosen]


class Newton:
    """It keeps the last factorisation from one equation to the next."""

    def __init__(
        self,
        unknowns: ProductSpace,
        solver: str | Callable[..., Any],
        tolerance: float,
        max_iterations: int,
        *,
        zero_mean: Sequence[int] | None = None,
        many_loads: bool = False,
    ) -> None:
        self._tolerance = positive(tolerance, "tolerance")
        self._max_iterations = integer(max_iterations, "max_iterations", 1, 10**9)
        self._solver = Solver(solver, linear_tolerance(unknowns), many_loads=many_loads, is_corrected=True)
        unknowns.communicator.agree(
            "Newton's method", tolerance=tolerance, max_iterations=max_iterations, zero_mean=zero_mean
        )
        self._solver.require(unknowns.communicator)
        self._unknowns, self._gauge = unknowns, Gauge(unknowns)
        self.corrector = Corrector(unknowns, self._gauge, self._solver, zero_mean)
        self._history: list[float] = []

    def solve(self, equation: Equation, u: Array, report: Callable[[int, Array, float], object]) -> Array:
        sizes, u = self._gauge.sizes, self.corrector.centred(u)
        self._history, accuracy = [], Accuracy(self._gauge, self._tolerance, u)
        reason = f"did not converge in {self._max_iterations} steps"
        for step in range(1, self._max_iterations + 1):
            self.corrector.release()
            try:
                value, matrix = equation.linearise(u)
            except NotFinite as error:
                raise self._failure(
                    f"met a value that is not finite. {error} Try another start", u
                ) from error
            if step == 1:
                self._history.append(self._gauge.norm(value))
                report(0, u, self._history[0])
            if not self._gauge.largest(value).any():
                return u
            with self._solving_linear_system(u):
                self.corrector.factorise(matrix)
            del matrix  # so that the corrector can free it before the next one is built
            change = self._correction(value, u)
            if accuracy.is_met(sizes(change), u) or self._is_rounding(value, change, u):
                return self._finish(u, value, change)
            if (found := self._search(equation, u, value, change)) is None:
                reason = (
                    "found no step that lowers the residual. Try another start, or reach the equation in "
                    "stages"
                )
                break
            (u, value, is_whole), last = found, None
            if is_whole:
                u, value, last = self._follow(equation, u, value, sizes(change), accuracy)
            self._history.append(self._gauge.norm(value))
            report(step, u, self._history[-1])
            if last is not None:
                return self._finish(u, value, last)
        return self._settle(u, value, accuracy, reason)

    def _follow(
        self, equation: Equation, u: Array, value: Array, before: Array, accuracy: Accuracy
    ) -> tuple[Array, Array, Array | None]:
        """Goes on with the same factors while they converge fast, after a correction of the sizes `before`.

        It gives the iterate, its residual, and the last correction if that meets the tolerance.
        """
        if callable(self._solver.kind):  # It would factorise again, and then a new Jacobian serves better.
            return u, value, None
        while True:
            sizes = self._gauge.sizes(change := self._correction(value, u))
            allowed = np.maximum(accuracy.allowed(sizes, u), np.finfo(float).tiny)
            with np.errstate(over="ignore", invalid="ignore"):
                excess = (sizes / allowed).max()
                rate = excess / (before / allowed).max()
            last = change if excess <= 1 else None
            if not rate <= _FAST or (last is not None and accuracy.is_met(rate * sizes, u, _MARGIN)):
                return u, value, last
            if (found := self._search(equation, u, value, change, shortest=1)) is None:
                return u, value, last
            (u, value, _), before = found, sizes

    def resume(self, equation: Equation, u: Array) -> Array:
        """For an equation near the last one. The old factorisation serves while it converges fast."""
        accuracy, last, v = Accuracy(self._gauge, self._tolerance, u), None, u
        while self.corrector.is_ready:
            try:
                change = self._correction(value := equation.value(v), v)
            except (NotFinite, SolverError):
                break
            sizes, v = self._gauge.sizes(change), v + change
            if accuracy.is_met(sizes, v, _MARGIN):  # At a steady state it cannot fall further.
                return v
            if last is not None and not (sizes < _FAST * last).any():
                if self._is_rounding(value, change, v):
                    return v
                break
            if last is not None and accuracy.is_met(
                np.where(sizes < _FAST * last, sizes, _MARGIN * sizes), v
            ):
                return v
            last = sizes if last is None else np.minimum(last, sizes)
        return self.solve(equation, u, lambda *_: None)

    def _settle(self, u: Array, value: Array, accuracy: Accuracy, reason: str) -> Array:
        """Where the iteration has stopped short, as noise in the residual makes it."""
        change = self._correction(value, u)
        sizes, changes = self._gauge.sizes(u), self._gauge.sizes(change)
        if len(unresolved := accuracy.unresolved(changes, u)):
            if not (np.maximum(sizes, changes)[unresolved] <= ROUNDING * sizes.max()).all():
                raise self._failure(reason, u)
            warn(
                f"Newton's method could not resolve the components {unresolved.tolist()}, which are as small "
                "as the rounding of the others. They are right only if they should be zero."
            )
        return self._finish(u, value, change)

    def _finish(self, u: Array, value: Array, change: Array) -> Array:
        """Where a level is free, the equation is solved only if its data balance."""
        component, total, share = self.corrector.imbalance(value, u)
        name = self._unknowns.components[component].name
        fact = f"the integral of the equation for {name} stays at {total:.3g}"
        if share > FORGIVEN:
            raise self._failure(
                f"met a singular Jacobian, or a level that zero_mean cannot choose: {fact}. Is a boundary "
                "condition missing, or do the sources and the boundary fluxes not balance?",
                u,
            )
        if share > _BALANCED:
            warn(
                f"The data do not quite balance: {fact}. That is {share:.1e} of their size, "
                "and was subtracted."
            )
        return u + change

    def _correction(self, value: Array, u: Array) -> Array:
        with self._solving_linear_system(u):
            return self.corrector(value)

    def _is_rounding(self, value: Array, change: Array, u: Array) -> bool:
        """Whether the residual is no more than the rounding of its terms, which bars a tighter tolerance."""
        gauge = self._gauge
        if gauge.norm(change) > 1e-5 * gauge.norm(u):
            return False
        remains = gauge.largest(self.corrector.reducible(value))
        return bool((remains <= ROUNDING * gauge.largest(self.corrector.terms(u))).all())

    def _search(
        self, equation: Equation, u: Array, value: Array, change: Array, shortest: float = _SHORTEST_STEP
    ) -> tuple[Array, Array, bool] | None:
        """The next iterate, its residual, and whether the step is whole."""
        balanced = self._balanced_norm(u, change) if len(self._unknowns.components) > 1 else None
        length, reducible = 1.0, self.corrector.reducible
        while length >= shortest:
            trial = u + length * change
            norm = balanced if balanced and length >= _SHORTEST_BALANCED_STEP else self._gauge.norm
            with contextlib.suppress(NotFinite), np.errstate(over="ignore", invalid="ignore"):
                found = equation.value(trial)
                if norm(reducible(found)) <= (1 - 1e-4 * length) * norm(reducible(value)):
                    return trial, found, length == 1
            length /= 2
        return None

    def _balanced_norm(self, u: Array, change: Array) -> Callable[[Array], float]:
        """A norm of residuals that no choice of units changes.

        An equation counts by what it has above its rounding, relative to the terms that the step changes.
        """
        sizes = self._gauge.sizes
        rounding, scales = ROUNDING * sizes(self.corrector.terms(u)), sizes(self.corrector.terms(change))
        scales[scales == 0] = np.inf
        return lambda value: math.hypot(*(np.maximum(sizes(value) - rounding, 0) / scales))

    @contextlib.contextmanager
    def _solving_linear_system(self, u: Array) -> Iterator[None]:
        try:
            yield
        except (SolverError, np.linalg.LinAlgError) as error:
            reason = f"could not solve a linear system. {error}"
            if self._solver.kind in ("auto", "direct") and self._unknowns.communicator.size == 1:
                reason = "met a singular Jacobian. Is a boundary condition missing, or the start degenerate?"
            raise self._failure(reason, u) from error

    def _failure(self, reason: str, u: Array) -> SolverError:
        history = self._history
        course = f" The residual went from {history[0]:.3g} to {history[-1]:.3g}." if len(history) > 1 else ""
        ending = "" if reason[-1] in ".?" else "."
        error = SolverError(f"Newton's method {reason}{ending}{course}")
        error.history, error.last = list(history), self._unknowns.state(u)
        return error
