"""One step of each method in time, on the vector of the unknowns, with an estimate of its error."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from .._base._arguments import Array
from ._equations import Residual, Stage
from ._newton import Newton

Rate: TypeAlias = Callable[[float, Array], Array]
#: Checks a stage, and limits it.
Accept: TypeAlias = Callable[[Array], Array]


class Stepper(Protocol):
    #: The estimate of a step's error falls with this power of its length.
    power: int

    def __call__(self, t: float, u: Array, dt: float, *, estimates: bool) -> tuple[Array, Array | None]: ...


#: Carpenter and Kennedy, NASA TM 109112, solution 3: A, B and c of each stage.
_LOW_STORAGE = (
    (0.0, 1432997174477 / 9575080441755, 0.0),
    (-567301805773 / 1357537059087, 5161836677717 / 13612068292357, 1432997174477 / 9575080441755),
    (-2404267990393 / 2016746695238, 1720146321549 / 2090206949498, 2526269341429 / 6820363962896),
    (-3550918686646 / 2091501179385, 3134564353537 / 4481467310338, 2006345519317 / 3224310063776),
    (-1275806237668 / 842570457699, 2277821191437 / 14882151754819, 2802321613138 / 2924317926251),
)
#: The weights of its rates and of the one at the end, less those of a rule of order 3 that does without the
#: second. The last is there to notice a source that is switched on late in the step.
_LOW_STORAGE_ERROR = (
    -0.17495308273448082,
    0.3447430423405671,
    -0.1905196696503452,
    0.008856574917199721,
    -0.03812686487294078,
    0.05,
)
#: Shu and Osher: the weight of the old state, the time of the rate, and the rate's weight less Heun's.
_SSP = ((0.0, 0.0, -1 / 3), (3 / 4, 1.0, -1 / 3), (1 / 3, 1 / 2, 2 / 3))


class Explicit:
    def __init__(self, rate: Rate, accept: Accept) -> None:
        self._rate, self._accept = rate, accept


class LowStorage(Explicit):
    power = 4

    def __call__(self, t: float, u: Array, dt: float, *, estimates: bool) -> tuple[Array, Array | None]:
        change: Array | float = 0.0
        error = 0 * u if estimates else None
        for (a, b, c), weight in zip(_LOW_STORAGE, _LOW_STORAGE_ERROR, strict=False):
            rate = self._rate(t + c * dt, u)
            change *= a
            change = change + rate
            error = None if error is None else error + weight * dt * rate
            u = self._accept(u + b * dt * change)
        return u, None if error is None else error + _LOW_STORAGE_ERROR[-1] * dt * self._rate(t + dt, u)


class StrongStability(Explicit):
    power = 3

    def __call__(self, t: float, u: Array, dt: float, *, estimates: bool) -> tuple[Array, Array | None]:
        old, error = u, 0 * u if estimates else None
        for share, c, weight in _SSP:
            rate = self._rate(t + c * dt, u)
            error = None if error is None else error + weight * dt * rate
            euler = u + dt * rate
            u = self._accept(euler + share * (old - euler) if share else euler)
        return u, error


class Tableau(NamedTuple):
    """Of an L-stable method whose last stage is its result. Each row has the weights of the earlier rates."""

    diagonal: float
    implicit: Sequence[Sequence[float]]
    explicit: Sequence[Sequence[float]]  #: Its first rate is that of the old state.


#: Alexander's method of order 3. Its diagonal is the root of 6 g^3 - 18 g^2 + 9 g - 1 that makes it L-stable.
_ROOT = 0.435866521508459
ALEXANDER = Tableau(
    _ROOT,
    ((), ((1 - _ROOT) / 2,), (-(6 * _ROOT**2 - 16 * _ROOT + 1) / 4, (6 * _ROOT**2 - 20 * _ROOT + 5) / 4)),
    ((), (), ()),
)
#: The method (4, 4, 3) of Ascher, Ruuth and Spiteri (1997).
SPLIT = Tableau(
    1 / 2,
    ((), (1 / 6,), (-1 / 2, 1 / 2), (3 / 2, -3 / 2, 1 / 2)),
    ((1 / 2,), (11 / 18, 1 / 18), (5 / 6, -5 / 6, 1 / 2), (1 / 4, 7 / 4, 3 / 4, -7 / 4)),
)


class Implicit:
    """`stiff` gives the implicit part at a time. `rate` is the explicit one, if the tableau has that."""

    power = 3

    def __init__(
        self, tableau: Tableau, newton: Newton, stiff: Callable[[float], Residual], rate: Rate, accept: Accept
    ) -> None:
        self._tableau, self._newton, self._stiff, self._rate, self._accept = (
            tableau,
            newton,
            stiff,
            rate,
            accept,
        )

    def __call__(self, t: float, u: Array, dt: float, *, estimates: bool) -> tuple[Array, Array | None]:
        diagonal, *rows = self._tableau
        stage, time, stiff, rates = u, t, list[Array](), list[Array]()
        for implicit, explicit in zip(*rows, strict=True):
            if explicit:
                rates.append(self._rate(time, self._accept(stage) if rates else u).copy())
            known = u + dt * (_combined(implicit, stiff) + _combined(explicit, rates))
            time = t + (sum(implicit) + diagonal) * dt
            stage = self._newton.resume(Stage(self._stiff(time), known, diagonal * dt), stage)
            # A stiff rate would magnify the stage's error, and this does not.
            stiff.append((stage - known) / (diagonal * dt))
        result = self._accept(stage)
        if not estimates:
            return result, None
        # The trapezoidal rule sees both ends of the step. It magnifies stiff modes, which a solve damps.
        ends = self._stiff(t).value(u) + stiff[-1] + (rates[0] + self._rate(time, result) if rates else 0)
        error, corrector = stage - u - dt / 2 * ends, self._newton.corrector
        return result, corrector(error) if corrector.is_ready else error


def _combined(weights: Sequence[float], rates: Sequence[Array]) -> Array | float:
    return sum((weight * rate for weight, rate in zip(weights, rates, strict=False)), 0.0)
