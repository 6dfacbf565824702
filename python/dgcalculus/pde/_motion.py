"""A user's equation in time on one mesh: its functions on vectors, and where a state has gone wrong."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base._arguments import Array, first_bad, position
from .._base._callbacks import NotFinite
from .._calculus import Derivatives, Field, NotPositive, ProductSpace, core_of
from .._mesh import domain_of
from . import _steppers
from ._accuracy import Gauge
from ._equations import Residual
from ._newton import Newton


class Scheme(NamedTuple):
    """The arguments of `evolve` that make a step. Each function takes the state."""

    method: str
    rate: Callable[[float, Any], Any]
    stiff: Callable[[float, Any], Any] | None
    limiter: Callable[[Any], Any] | None
    solver: str | Callable[..., Any]
    newton_tolerance: float


class Motion:
    def __init__(self, scheme: Scheme, unknowns: ProductSpace) -> None:
        self._scheme, self.unknowns, self.gauge = scheme, unknowns, Gauge(unknowns)
        self._derivatives: Derivatives = {}
        self._before: Array | None = None
        self._stepper: _steppers.Stepper
        if scheme.method in ("rk4", "ssp3"):
            kind = _steppers.LowStorage if scheme.method == "rk4" else _steppers.StrongStability
            self._stepper = kind(self._rate, self.accept)
        else:
            newton = Newton(unknowns, scheme.solver, scheme.newton_tolerance, 30, many_loads=True)
            tableau = _steppers.SPLIT if scheme.method == "split" else _steppers.ALEXANDER
            self._stepper = _steppers.Implicit(tableau, newton, self._implicit_part, self._rate, self.accept)
        self.power = self._stepper.power

    def step(self, t: float, u: Array, dt: float, *, estimates: bool) -> tuple[Array, Array | None]:
        """The new state, and perhaps an estimate of its error."""
        self._before = u
        with np.errstate(over="ignore", invalid="ignore"):
            return self._stepper(t, u, dt, estimates=estimates)

    def accept(self, u: Array) -> Array:
        """A stage, checked and limited."""
        unknowns, limiter = self.unknowns, self._scheme.limiter
        with unknowns.communicator.guard("evolve"):
            if (index := first_bad(u)) is not None:
                name = next(own.name for own in unknowns.components if index < own.place.stop)
                cell = (np.count_nonzero(self.gauge.ones[: index + 1]) - 1) % unknowns.mesh.n_cells
                raise NotFinite(f"The coefficients of {name} are {u[index]} {self._place(cell)}.")
            return (
                u
                if limiter is None
                else unknowns.vector(unknowns.like(limiter(unknowns.state(u)), "limiter"))
            )

    def fault_of(self, t: float, u: Array) -> NotFinite | None:
        """What is wrong with the rates of this very state, which no shorter step can mend."""
        self._before = u
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                self._rate(t, u)
                if self._scheme.stiff is not None:
                    self._implicit_part(t).value(u)
        except NotFinite as error:
            return error
        return None

    def _rate(self, t: float, u: Array) -> Array:
        unknowns = self.unknowns
        with unknowns.communicator.guard("evolve"):
            try:
                return unknowns.vector(unknowns.like(self._scheme.rate(t, unknowns.state(u)), "rate"))
            except NotFinite as error:
                if not isinstance(error, NotPositive) and not hasattr(
                    error, "__notes__"
                ):  # from another rank
                    error.args = (f"{error}{self._turned_negative(u)}",)
                raise

    def _implicit_part(self, t: float) -> Residual:
        scheme, like = self._scheme, self.unknowns.like

        def function(state: Any) -> list[Field]:
            if scheme.stiff is None:
                return like(scheme.rate(t, state), "rate")
            stiff = like(scheme.stiff(t, state), "stiff")
            if scheme.method == "split":
                return stiff
            return [a + b for a, b in zip(like(scheme.rate(t, state), "rate"), stiff, strict=True)]

        return Residual(function, self.unknowns, self._derivatives)

    def _turned_negative(self, u: Array) -> str:
        """Of the components whose means were all positive before the step, those that are negative in `u`."""
        if self._before is None or u.dtype.kind == "c" or not u.size:
            return ""
        news = ""
        for space, place, _, name in self.unknowns.components:
            lowest = -_core.cell_ranges(core_of(space), u[None, place])[1]
            if lowest.min() < 0 < _core.cell_means(core_of(space), self._before[None, place]).min():
                where = self._place(lowest.argmin())
                news += f" {name.capitalize()} has turned negative: it is {lowest.min():.3g} {where}."
        return news + (" dgcalculus.limit with `positive` prevents that." if news else "")

    def _place(self, cell: Any) -> str:
        return f"in the cell at {position(domain_of(self.unknowns.mesh).cell_centres(np.array([cell]))[0])}"
