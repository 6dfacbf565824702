"""The headline: the gradient of a field, beside NGSolve and a memory copy."""

import numpy as np

import dgcalculus as dg
from common import best_times, inner_points, jittered_box, ms, print_table, shuffled, smooth
from ngsolve_peer import CubeGradient, Gradient

CASES = [  # dimension, cell, degree, steps a side
    (2, "triangle", 1, 500),
    (2, "triangle", 3, 350),
    (2, "triangle", 5, 250),
    (2, "triangle", 8, 160),
    (3, "tetra", 2, 32),
    (3, "tetra", 4, 24),
    (3, "tetra", 6, 16),
    (2, "quad", 3, 200),
    (3, "hexahedron", 3, 12),
]


def measure(dim: int, cell: str, degree: int, n: int) -> tuple[list[str], list[str]]:
    mesh = jittered_box(dim, n, cell)
    u, v = (dg.project(smooth, dg.Space(numbered, degree)) for numbered in (mesh, shuffled(mesh)))
    g, h = dg.gradient(u), dg.gradient(v)
    if cell in ("triangle", "tetra"):
        peers = [Gradient(mesh, degree)]
    else:
        peers = [CubeGradient(mesh, degree, form) for form in CubeGradient.FORMS]
    peer = peers[np.argmin(best_times(*peers, rounds=3))]
    points = inner_points(mesh, 500)
    difference = np.abs(g(*points) - peer.values(points)).max()
    if difference > (1e-4 if cell == "hexahedron" else 1e-8):  # On those, NGSolve's integrals are not exact.
        raise AssertionError(f"The two gradients differ by {difference:.1e}.")

    def on(threads: int, field: dg.Field = u, out: dg.Field = g) -> None:
        dg.set_threads(threads)
        dg.gradient(field, out=out)

    ours, theirs, copy, unordered, two = best_times(
        lambda: on(1),
        peer,
        lambda: np.copyto(g.coefficients, u.coefficients),
        lambda: on(1, v, h),
        lambda: on(2),
        rounds=15,
        calls=3,
    )
    case = f"{cell}, p = {degree}"
    beside = [
        f"{mesh.n_cells:,}",
        ms(ours),
        ms(theirs),
        peer.form,
        f"{theirs / ours:.1f}",
        f"{difference:.0e}",
    ]
    return [case, *beside], [case, *(f"{ratio:.2f}" for ratio in (ours / copy, unordered / ours, ours / two))]


def main() -> None:
    beside, limits = zip(*(measure(*case) for case in CASES), strict=True)
    header = ["Case", "Cells", "dgcalculus", "NGSolve", "Its form", "NGSolve / ours", "Difference"]
    print_table("Gradient of a field", header, beside)
    print_table(
        "Memory, numbering and threads",
        ["Case", "Ours / copy", "Shuffled / ordered", "Gain of two threads"],
        limits,
    )


if __name__ == "__main__":
    main()
