"""One right-hand side of Burgers' and of Euler's equations, beside NGSolve, and on two ranks."""

import functools
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import dgcalculus as dg
from common import best_times, inner_points, jittered_box, ms, print_table

DEGREE, STEPS = 3, 64


class Law(NamedTuple):
    """The functions serve NumPy and NGSolve alike. `xp` has `sqrt` and `abs`."""

    state: tuple[str, ...]
    flux: Callable[[Any], Any]
    speed: Callable[[Any, Any, Any], Any]


def pressure(u: Any) -> Any:
    return 0.4 * (u[3] - 0.5 * (u[1] * u[1] + u[2] * u[2]) / u[0])


def euler_flux(u: Any) -> tuple:
    p, a, b = pressure(u), u[1] / u[0], u[2] / u[0]
    shear, heat = u[1] * b, u[3] + p
    return (u[1], u[2]), (u[1] * a + p, shear), (shear, u[2] * b + p), (heat * a, heat * b)


def burgers_flux(u: Any) -> tuple:
    f = 0.5 * u[0] * u[0]
    return ((f, f),)


LAWS = {
    "Burgers": Law(
        ("2 + sin(3 * x) * cos(2 * y)",), burgers_flux, lambda u, n, xp: xp.abs(u[0] * (n[0] + n[1]))
    ),
    "Euler": Law(
        ("1 + sin(3 * x) * cos(2 * y) / 5", "cos(x + y) / 2", "sin(x * y) / 3", "3 + x * y"),
        euler_flux,
        lambda u, n, xp: xp.abs(u[1] * n[0] + u[2] * n[1]) / u[0] + xp.sqrt(1.4 * pressure(u) / u[0]),
    ),
}


def ours(law: Law, u: dg.Field, accuracy: int | None) -> dg.Field:
    return dg.flux_divergence(
        lambda u, x: law.flux(u), u, speed=lambda u, n, x: law.speed(u, n, np), accuracy=accuracy
    )


def beside_ngsolve() -> Iterator[list[str]]:
    from ngsolve_nonlinear import Divergence

    mesh = jittered_box(2, STEPS)
    points = inner_points(mesh, 200)
    for name, law in LAWS.items():
        u = dg.project(law.state, dg.Space(mesh, DEGREE))
        peers = [Divergence(u, law.flux, law.speed, form) for form in Divergence.FORMS]
        for peer in peers:
            peer()
            expected = ours(law, u, None)(*points)
            assert np.abs(peer.values(points) - expected).max() < 1e-6 * np.abs(expected).max(), peer.form
        jobs = [functools.partial(ours, law, u, accuracy) for accuracy in (None, DEGREE + 1)]
        default, fewer, *others = best_times(*jobs, *peers, rounds=20, calls=3)
        for seconds, peer in zip(others, peers, strict=True):
            yield [
                name,
                peer.form,
                ms(seconds),
                ms(default),
                f"{seconds / default:.1f}",
                f"{seconds / fewer:.1f}",
            ]


def on_two_ranks() -> None:
    from mpi4py import MPI

    from dgcalculus import mpi
    from ranks import meet

    comm, law = MPI.COMM_WORLD, LAWS["Euler"]
    mesh = jittered_box(2, STEPS)
    part, whole = (dg.project(law.state, dg.Space(m, DEGREE)) for m in (mpi.distribute(mesh), mesh))
    two, one, _, _ = best_times(
        lambda: ours(law, part, None),
        (lambda: ours(law, whole, None)) if comm.rank == 0 else int,
        meet,
        comm.Barrier,
        rounds=50,
        calls=3,
    )
    gathered = mpi.gather(ours(law, part, None))
    if comm.rank == 0:
        difference = np.abs(gathered.coefficients - ours(law, whole, None).coefficients).max()
        row = [ms(one), ms(two), f"{one / two:.2f}", f"{difference:.0e}"]
        print_table("Euler on two ranks", ["Serial", "Two ranks", "Gain", "Difference"], [row])


def main() -> None:
    header = ["Equation", "NGSolve's form", "NGSolve", "dgcalculus", "Gain", "With `accuracy=4`"]
    print_table("One right-hand side", header, beside_ngsolve())
    mpiexec = [Path(sys.executable).with_name("mpiexec"), "-n", "2", "-bind-to", "core"]
    subprocess.run([*mpiexec, sys.executable, __file__, "ranks"], check=True)


if __name__ == "__main__":
    dg.set_threads(1)
    on_two_ranks() if sys.argv[1:] else main()
