"""Newton's method beside NGSolve's at the same error, and how it grows to a million unknowns."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

import dgcalculus as dg
import systems
from common import best_times, print_table
from dgcalculus import pde
from memory import peak_so_far

LARGE = {
    "Kovasznay's flow, 16 steps": lambda: systems.kovasznay(16),
    "The same, 35 steps": lambda: systems.kovasznay(35),
    "The same, 70 steps": lambda: systems.kovasznay(70),
    "The same, 140 steps": lambda: systems.kovasznay(140),
    "Elasticity in 3D, degree 1, 12 steps": lambda: systems.elasticity(systems.cube(12), 1),
    "The same, 25 steps": lambda: systems.elasticity(systems.cube(25), 1),
    "The same, degree 2, 18 steps": lambda: systems.elasticity(systems.cube(18), 2),
}


def count(start: Any) -> int:
    return sum(field.coefficients.size for field in (start if isinstance(start, tuple) else [start]))


def compared(
    name: str,
    ours: Callable[[], Any],
    theirs: Callable[[Any], Any],
    sizes: Iterable[Any],
    error: Callable[[Any], float] = abs,
) -> list[str]:
    """The peer takes that of its `sizes` whose error is nearest to ours."""
    wanted, errors = error(ours()), {}
    for size in sizes:
        errors[size] = error(theirs(size))
        if errors[size] <= wanted:
            break
    size = min(errors, key=lambda size: abs(np.log(errors[size] / wanted)))
    own, peer = best_times(ours, lambda: theirs(size), rounds=3)
    return [
        name,
        f"{wanted:.1e}",
        f"{own:.2f} s",
        f"{size}",
        f"{errors[size]:.1e}",
        f"{peer:.2f} s",
        f"{own / peer:.2f}",
    ]


def beside_ngsolve() -> None:
    import ngsolve_systems as peer

    points = np.random.default_rng(0).uniform(size=(3, 20_000))
    reference = peer.heat(7, 5)(*points)

    def kovasznay(steps: int) -> list[str]:
        def ours() -> float:
            return pde.newton(*systems.kovasznay(steps))[0].error(systems.KOVASZNAY)

        return compared(f"Kovasznay's flow, {steps} steps", ours, peer.kovasznay, range(steps, 2 * steps))

    def heat(steps: int) -> list[str]:
        return compared(
            f"Nonlinear heat, {steps} steps",
            lambda: pde.newton(*systems.heat(systems.cube(steps))),
            peer.heat,
            range(steps, 2 * steps),
            lambda u: np.sqrt(np.mean((u(*points) - reference) ** 2)),
        )

    cylinder = compared(
        "The cylinder, size 0.1",
        lambda: systems.drag(*pde.newton(*systems.cylinder(0.1))),
        peer.cylinder,
        (0.3, 0.2, 0.15, 0.12, 0.1, 0.08, 0.06, 0.05),
        lambda drag: abs(drag - systems.DRAG),
    )
    header = ["Problem", "Error", "dgcalculus", "NGSolve's mesh", "Its error", "NGSolve", "Ours / NGSolve"]
    print_table(
        "Newton beside NGSolve", header, [kovasznay(16), kovasznay(48), cylinder, heat(4), heat(8), heat(12)]
    )


def large(name: str) -> None:
    residual, start = LARGE[name]()
    began = time.perf_counter()
    pde.newton(residual, start)
    seconds, size = time.perf_counter() - began, count(start)
    print(f"{name};{size:,};{seconds:.1f} s;{1e6 * seconds / size:.0f} µs;{peak_so_far() / 1e9:.1f} GB")


def main() -> None:
    beside_ngsolve()
    rows = [
        subprocess.check_output([sys.executable, __file__, name], text=True).strip().split(";")
        for name in LARGE
    ]
    print_table("Large solves", ["Problem", "Unknowns", "Time", "An unknown", "Peak memory"], rows)


if __name__ == "__main__":
    dg.set_threads(1)
    large(sys.argv[1]) if sys.argv[1:] else main()
