"""Time stepping."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base._arguments import Array, choice, finite_numbers, is_number, positive, show
from .._base._callbacks import NotFinite
from .._base._progress import Progress
from .._calculus import NotPositive, ProductSpace, fields_of, unknowns_of
from ._glossary import explained
from ._inverses import SolverError
from ._linear import Solver
from ._motion import Motion, Scheme
from ._step_control import StepControl

_PRINTED_LINES = 10
_DEFAULT_TOLERANCE = 1e-6


@explained
def evolve(
    rate: Callable[..., Any],
    u: Any,
    end: float,
    dt: float | Callable[..., float] | None = None,
    *,
    start: float = 0,
    method: str | None = None,
    stiff: Callable[..., Any] | None = None,
    solver: str | Callable[..., Any] = "auto",
    tolerance: float | None = None,
    limiter: Callable[..., Any] | None = None,
    remesh: Callable[..., Any] | None = None,
    callback: Callable[..., object] | None = None,
    progress: bool | Callable[[float], object] | None = None,
) -> Any:
    """Solve ``du/dt = rate(t, u) + stiff(t, u)`` up to a time.

    Parameters
    ----------
    rate : callable
        It gives a field or a tuple of fields. With an argument for each item of a tuple `u`, those are
        several unknowns.
    u : Field or tuple of Field
        The state at the time `start`.
    end : float
        The last step lands on this time.
    dt : float or callable, optional
        The step, or a function of the state that gives it. With `tolerance`, it is the longest step.
    start : float, optional
        The first time.
    method : {"rk4", "ssp3", "implicit", "split"}, optional
        The default is ``"rk4"``. ``"ssp3"`` keeps the bounds that a forward Euler step keeps. With `stiff` it
        is ``"split"``, which steps only that part implicitly.
    stiff : callable, optional
        A further part of the rate, with the same arguments.
    tolerance : float, optional
        Each step's error in each component is kept below this times that component's variation. Without `dt`
        it is 1e-6 by default.
    limiter : callable, optional
        It changes the first state and each explicit stage, or each implicit step.
    remesh : callable, optional
        After each step it gets the time and the state, and gives the state on any mesh.
    callback : callable, optional
        It gets the time and the state, at the start and after each step.
    progress : bool or callable, optional
        By default it shows on a terminal or in a notebook. True prints ten lines, and a function gets the
        time after each step.

    Returns
    -------
    Field or tuple of Field
        The state at the time `end`. For several unknowns it is a tuple.

    Raises
    ------
    SolverError
        If a step fails. It says where, and has the `last` good state and its `time`.

    Examples
    --------
    >>> u = dg.project("sin(x)", dg.Space(dg.Mesh.box(0, 2 * np.pi, 20, periodic=True), 3))
    >>> u = pde.evolve(lambda t, u: -dg.derivative(u, side="minus"), u, 1)
    >>> u.error("sin(x - 1)") < 1e-4
    True
    """
    unknowns, fields = unknowns_of(u, rate, "rate", 1)
    communicator = unknowns.communicator

    def optional(function: Any, name: str, *leading: str) -> Any:
        return None if function is None else unknowns.taking_state(function, name, *leading)

    with communicator.guard("evolve"):
        start, end = _time(start, "start"), _time(end, "end")
        if end < start:
            raise ValueError(f"end is {end}, but it must not come before start, {start}.")
        if tolerance is not None or dt is None:
            tolerance = positive(_DEFAULT_TOLERANCE if tolerance is None else tolerance, "tolerance")
        scheme = Scheme(
            _method(method, stiff),
            unknowns.taking_state(rate, "rate", "t"),
            optional(stiff, "stiff", "t"),
            optional(limiter, "limiter"),
            Solver(solver).kind,
            max(1e-10, 1e-3 * (tolerance or 0)),
        )
        remesh, callback = optional(remesh, "remesh", "t"), optional(callback, "callback", "t")
        dt = optional(dt, "dt") if dt is None or callable(dt) else positive(dt, "dt")
        fixed = None if callable(dt) else dt
        communicator.agree(
            "evolve", start=start, end=end, dt=fixed, method=scheme.method, tolerance=tolerance
        )
        run = _Run(scheme, unknowns, unknowns.vector(fields).copy(), start, end, dt, tolerance)
        if callback is not None:
            callback(run.t, run.state)
    with Progress("Stepping", 100, shown=progress is None and communicator.rank == 0) as display:
        while run.t < end:
            run.advance()
            done = int(100 * (run.t - start) / (end - start))
            is_due = done * _PRINTED_LINES // 100 > display.done * _PRINTED_LINES // 100
            display.done = done
            display(f"t = {run.t:.4g}")
            with communicator.guard("evolve"):
                if remesh is not None:
                    run.move_to(remesh(run.t, run.state))
                if callback is not None:
                    callback(run.t, run.state)
                if callable(progress):
                    progress(run.t)
                elif progress and is_due and communicator.rank == 0:
                    print(f"step {run.count}: t = {run.t:g}", file=sys.stderr)
    return run.state


def _time(value: Any, name: str) -> float:
    if not is_number(value):
        raise TypeError(f"{name} is {show(value)}, but it must be a number.")
    return float(finite_numbers(value, name, real=True))


def _method(method: str | None, stiff: Any) -> str:
    if method is None:
        return "rk4" if stiff is None else "split"
    if stiff is None:
        return choice(method, "method, with no stiff part,", ("rk4", "ssp3", "implicit"))
    return choice(method, "method, with a stiff part,", ("split", "implicit"))


class _Run:
    """The time, the state, and the choice of the steps."""

    def __init__(
        self,
        scheme: Scheme,
        unknowns: ProductSpace,
        u: Array,
        start: float,
        end: float,
        dt: float | Callable[[Any], float] | None,
        tolerance: float | None,
    ) -> None:
        self._scheme, self._start, self._end, self._dt = scheme, start, end, dt
        self.t, self.count, self._motion = start, 0, Motion(scheme, unknowns)
        self._control = None
        if tolerance is not None:
            is_implicit = scheme.method in ("implicit", "split")
            self._control = StepControl(tolerance, end - start, self._motion.power, is_implicit=is_implicit)
        self._begin(u)

    def _begin(self, u: Array) -> None:
        self._set(self._motion.accept(u))
        if self._control is not None:
            self._control.watch(self._motion.gauge, self._u)

    def _set(self, u: Array) -> None:
        self._u, self.state = u, self._motion.unknowns.state(u)

    def move_to(self, state: Any) -> None:
        """Takes what `remesh` gave."""
        if state is self.state:
            return
        old = self._motion.unknowns
        fields = fields_of(state, "remesh", are_apart=old.are_apart and isinstance(state, tuple | list))
        if (shapes := [field.shape for field in fields]) != (wanted := [shape for _, shape in old.kinds]):
            raise ValueError(f"remesh gave fields of the shapes {shapes}, but the unknowns have {wanted}.")
        unknowns = ProductSpace(fields, are_apart=old.are_apart)
        if unknowns.kinds != old.kinds:
            self._motion = Motion(self._scheme, unknowns)
        self._begin(unknowns.vector(fields).copy())

    def advance(self) -> None:
        control, cause = self._control, None
        while (later := self._next_time()) > self.t:
            try:
                u, error = self._motion.step(self.t, self._u, later - self.t, estimates=control is not None)
            except (NotFinite, SolverError) as failure:
                if self.count == 0 and (fault := self._motion.fault_of(self.t, self._u)) is not None:
                    raise self._stopped("The state at the start has no finite rate", "", fault) from failure
                if control is None:
                    raise self._stopped(_event(failure), " Is dt too long?", failure) from failure
                cause = failure
                control.reject(later - self.t)
                continue
            with np.errstate(all="ignore"):
                if control is None or error is None or control.accepts(u, error, later - self.t):
                    self.t, self.count = later, self.count + 1
                    self._set(u)
                    return
        raise self._too_short(cause) from cause

    def _next_time(self) -> float:
        t, dt, communicator = self.t, self._dt, self._motion.unknowns.communicator
        if callable(dt):
            try:
                with communicator.guard("evolve"), np.errstate(over="ignore", invalid="ignore"):
                    later = t - communicator.max(-positive(dt(self.state), f"dt(u) at t = {t:g}"))
            except NotFinite as failure:
                raise self._stopped("dt(u) is not finite", "", failure) from failure
        elif self._control is None and dt is not None:
            later = self._start + (self.count + 1) * dt
        else:
            later = t + (dt or np.inf)
        if self._control is not None:
            if self._control.dt < 4 * np.spacing(max(abs(t), 1e-30 * (self._end - self._start))):
                return t
            later = min(later, t + self._control.dt)
        return self._end if later > t and later >= self._end - 1e-6 * (later - t) else float(later)

    def _too_short(self, cause: Exception | None) -> SolverError:
        reason = "The step is too short to advance the time."
        if cause is not None:
            return self._stopped(_event(cause), f" {reason}", cause)
        if self._control is not None:
            name = self._motion.unknowns.components[self._control.worst].name
            reason = f"No step is short enough for the tolerance in {name}. Does it blow up?"
        return self._stopped("The solution stopped being finite", "", NotFinite(reason))

    def _stopped(self, event: str, hint: str, cause: Exception) -> SolverError:
        error = SolverError(f"{event} in the step from t = {self.t:g}.{hint} {cause}")
        error.time, error.last, error.history = self.t, self.state, getattr(cause, "history", ())
        return error


def _event(cause: Exception) -> str:
    if isinstance(cause, NotPositive):
        return "The solution stopped being positive"
    return "The solution stopped being finite" if isinstance(cause, NotFinite) else "A solver failed"
