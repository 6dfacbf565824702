"""Solves with PETSc on parts: the iterations by ranks and by size, and the gain of two ranks."""

import json
import os
import subprocess
import sys
import time
from typing import Any

import dgcalculus as dg
import systems
from common import jittered_box, print_table
from dgcalculus import pde

POISSON = pde.Elliptic(source=1, conditions=pde.Dirichlet(0))
#: The dimension, the degree, and two counts of steps that differ tenfold in their unknowns.
DIFFUSION = {
    "DWDG, 2D, p = 3": (2, 3, 50, 160),
    "DWDG, 3D, p = 2": (3, 2, 8, 18),
    "LDG, 2D, p = 1": (2, 1, 90, 290),
}
NEWTON = {
    "Nonlinear heat, 3D, p = 2": (16, systems.heat),
    "Elasticity, 3D, p = 1": (18, lambda mesh: systems.elasticity(mesh, 1)),
}


def on_ranks(name: str, steps: int, rounds: int) -> None:
    """Prints the unknowns, the iterations, the best time, and of that the time in the iterations."""
    from mpi4py import MPI

    from dgcalculus import mpi
    from dgcalculus.pde._petsc import LinearSystem

    comm, solve, solves = MPI.COMM_WORLD, LinearSystem.__call__, []

    def counted(system: Any, load: Any) -> Any:
        began, x = time.perf_counter(), solve(system, load)
        solves.append((system._ksp.getIterationNumber(), time.perf_counter() - began))
        return x

    def job() -> dg.Field:
        if name in NEWTON:
            return pde.newton(*NEWTON[name][1](part), solver="petsc")
        space, method = dg.Space(part, DIFFUSION[name][1]), name.split(",")[0].lower()
        return pde.solve(POISSON, space, method=method, solver="petsc", tolerance=1e-8)

    LinearSystem.__call__, results = counted, []
    part = mpi.distribute(
        jittered_box(DIFFUSION.get(name, [3])[0], steps, names=True) if comm.rank == 0 else None
    )
    for _ in range(rounds):
        solves.clear()
        comm.Barrier()
        began, u = time.perf_counter(), job()
        seconds, size = time.perf_counter() - began, comm.allreduce(u.coefficients.size)
        results.append([seconds, size, *map(sum, zip(*solves, strict=True))])
    if comm.rank == 0:
        print(
            json.dumps(
                dict(zip(("seconds", "unknowns", "iterations", "iterating"), min(results), strict=True))
            )
        )


def launch(ranks: int, name: str, steps: int, rounds: int = 1) -> dict[str, Any]:
    is_crowded = ranks > (os.cpu_count() or 1)
    options = ["-genv", "MPIR_CVAR_ENABLE_HEAVY_YIELD", "1"] if is_crowded else ["-bind-to", "core"]
    command = ["mpiexec", "-n", str(ranks), *options, sys.executable, "-m", "mpi4py", __file__]
    path = {"PYTHONPATH": os.path.dirname(__file__)}
    return json.loads(
        subprocess.check_output([*command, name, str(steps), str(rounds)], env=os.environ | path)
    )


def main() -> None:
    rows = []
    for name, (_, _, *sizes) in DIFFUSION.items():
        for steps in sizes:
            runs = [launch(ranks, name, steps) for ranks in (1, 2, 4)]
            rows.append([name, f"{runs[0]['unknowns']:,}", *(str(run["iterations"]) for run in runs)])
    print_table("Iterations of PETSc", ["Problem", "Unknowns", "1 rank", "2 ranks", "4 ranks"], rows)
    rows = []
    for name, steps in [
        *((name, own[-1]) for name, own in DIFFUSION.items()),
        *((name, own[0]) for name, own in NEWTON.items()),
    ]:
        one, two = (launch(ranks, name, steps, rounds=5) for ranks in (1, 2))
        per_unknown = 2e6 / two["unknowns"]
        rows.append(
            [
                name,
                f"{one['unknowns']:,}",
                *(f"{run['seconds']:.1f} s" for run in (one, two)),
                f"{one['seconds'] / two['seconds']:.2f}",
                f"{per_unknown * (two['seconds'] - two['iterating']):.1f} µs",
                f"{per_unknown * two['iterating'] / two['iterations']:.2f} µs",
            ]
        )
    print_table(
        "Solves on two ranks",
        ["Problem", "Unknowns", "One rank", "Two ranks", "Gain", "Set-up", "An iteration"],
        rows,
    )


if __name__ == "__main__":
    dg.set_threads(1)
    on_ranks(sys.argv[1], *map(int, sys.argv[2:])) if sys.argv[1:] else main()
