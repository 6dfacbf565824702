"""The gradient of a field on curved cells, beside NGSolve on the same cells."""

import numpy as np

import dgcalculus as dg
from common import bent, best_times, inner_points, jittered_box, ms, print_table, smooth
from ngsolve_peer import CubeGradient, Gradient, positions

CASES = [  # dimension, cell, degree, steps a side
    (2, "triangle", 3, 200),
    (3, "tetra", 2, 20),
    (3, "tetra", 3, 16),
    (2, "quad", 3, 120),
    (3, "hexahedron", 2, 12),
    (3, "hexahedron", 3, 10),
]


def measure(dim: int, cell: str, degree: int, n: int) -> list[str]:
    straight = jittered_box(dim, n, cell)
    u = dg.project(smooth, dg.Space(bent(straight), degree))
    g = dg.gradient(u)
    if cell in ("triangle", "tetra"):
        peers = [Gradient(straight, degree, bend=True)]
    else:
        peers = [CubeGradient(straight, degree, form, bend=True) for form in CubeGradient.FORMS]
    peer = peers[np.argmin(best_times(*peers, rounds=2))]
    # NGSolve's Piola space and its approximate mass solve differ from ours by the error of the method.
    points = inner_points(straight, 500)
    difference = np.abs(g(*positions(peer.mesh, points)) - peer.values(points)).max()
    if difference > 0.02:
        raise AssertionError(f"The two gradients differ by {difference:.1e}.")
    ours, theirs, plus = best_times(
        lambda: dg.gradient(u, out=g), peer, lambda: dg.gradient(u, side="plus", out=g), calls=3
    )
    figures = [
        ms(ours),
        ms(theirs),
        peer.form,
        f"{theirs / ours:.1f}",
        f"{plus / ours:.2f}",
        f"{difference:.0e}",
    ]
    return [f"{cell}, p = {degree}", f"{straight.n_cells:,}", *figures]


def main() -> None:
    dg.set_threads(1)
    header = [
        "Case",
        "Cells",
        "dgcalculus",
        "NGSolve",
        "Its form",
        "NGSolve / ours",
        "Plus / full",
        "Difference",
    ]
    print_table("Gradient on curved cells", header, [measure(*case) for case in CASES])  # NGSolve prints.


if __name__ == "__main__":
    main()
