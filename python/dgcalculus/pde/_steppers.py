"""One step of each method in time, on arrays of coefficients."""

from collections.abc import Callable
from typing import TypeAlias

from .._base._arguments import Array
from .._calculus import Field, wrap
from ._newton import Newton

Rate: TypeAlias = Callable[[float, Field], Field]
#: Makes a stage's coefficients a field, which it checks and limits.
Accept: TypeAlias = Callable[[Array], Field]

#: Carpenter and Kennedy, NASA TM 109112, solution 3: A, B and c of each stage.
_LOW_STORAGE = (
    (0.0, 1432997174477 / 9575080441755, 0.0),
    (-567301805773 / 1357537059087, 5161836677717 / 13612068292357, 1432997174477 / 9575080441755),
    (-2404267990393 / 2016746695238, 1720146321549 / 2090206949498, 2526269341429 / 6820363962896),
    (-3550918686646 / 2091501179385, 3134564353537 / 4481467310338, 2006345519317 / 3224310063776),
    (-1275806237668 / 842570457699, 2277821191437 / 14882151754819, 2802321613138 / 2924317926251),
)
#: Shu and Osher: the weight of the old state, and the time of the rate.
_SSP = ((0.0, 0.0), (3 / 4, 1.0), (1 / 3, 1 / 2))
#: Alexander's method of order 3. Its diagonal is the root of 6 g^3 - 18 g^2 + 9 g - 1 that makes it L-stable.
_DIAGONAL = 0.435866521508459
_SDIRK = (
    (),
    ((1 - _DIAGONAL) / 2,),
    (-(6 * _DIAGONAL**2 - 16 * _DIAGONAL + 1) / 4, (6 * _DIAGONAL**2 - 20 * _DIAGONAL + 5) / 4),
)


def rk4(rate: Rate, accept: Accept, t: float, u: Field, dt: float) -> Field:
    change: Array | float = 0.0
    for a, b, c in _LOW_STORAGE:
        change *= a
        change = change + rate(t + c * dt, u).coefficients
        u = accept(u.coefficients + b * dt * change)
    return u


def ssp3(rate: Rate, accept: Accept, t: float, u: Field, dt: float) -> Field:
    old = u.coefficients
    for weight, c in _SSP:
        euler = u.coefficients + dt * rate(t + c * dt, u).coefficients
        u = accept(euler + weight * (old - euler) if weight else euler)
    return u


class Implicit:
    def __init__(self, u: Field) -> None:
        self._newton = Newton(u.space, "auto", 1e-10, 30, many_loads=True)

    def __call__(self, rate: Rate, accept: Accept, t: float, u: Field, dt: float) -> Field:
        stage, rates = u, list[Array]()
        for row in _SDIRK:
            known = wrap(u.space, u.coefficients + dt * sum(a * k for a, k in zip(row, rates, strict=True)))
            time = t + (sum(row) + _DIAGONAL) * dt

            def residual(v: Field, known: Field = known, time: float = time) -> Field:
                return v - known - _DIAGONAL * dt * rate(time, v)

            stage = self._newton.resume(residual, stage)
            # A stiff rate would magnify the stage's error, and this does not.
            rates.append((stage.coefficients - known.coefficients) / (_DIAGONAL * dt))
        return accept(stage.coefficients)
