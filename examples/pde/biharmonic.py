"""A clamped plate by the lifted Hessian H, as in deal.II's step-82.

The scheme is the integral of H(u) : H(v) with two penalties, so `jacobian` gives the matrices of its linear
pieces.
"""

from scipy import sparse
from scipy.sparse.linalg import spsolve

import dgcalculus as dg
from common import draw, draw_error, finish, panels

STEPS, EXACT = 8, "(x * (1 - x) * y * (1 - y)) ** 2"
LOAD = (
    "24 * (x * (1 - x)) ** 2 + 24 * (y * (1 - y)) ** 2 + 8 * (1 - 6 * x + 6 * x**2) * (1 - 6 * y + 6 * y**2)"
)


def hessian(u: dg.Field) -> dg.Field:
    inside = dg.gradient(u, side="broken")
    steps = dg.gradient(u, boundary=0) - inside
    on_facets = dg.lift(lambda a, b, n, x: a[:, None] * n, steps)
    return dg.gradient(inside, boundary=0) + dg.gradient(steps, side="broken") - on_facets


space = dg.Space(dg.Mesh.box((0, 0), (1, 1), STEPS, cell="quad"), 2)
pieces = (
    hessian,
    lambda u: dg.gradient(u, side="broken"),
    lambda u: dg.lift(lambda a, b, n, x: a - b, u, boundary=0),
)
M, (H, G, jumps) = space.mass_matrix(), (dg.jacobian(piece, dg.project(0, space))[1] for piece in pieces)
K = (
    H.T @ sparse.block_diag([M] * 4) @ H
    + STEPS * G.T @ sparse.block_diag([M @ jumps] * 2) @ G
    + STEPS**3 * M @ jumps
)
u = dg.Field(space, spsolve(K, M @ dg.project(LOAD, space, accuracy=3).coefficients))
print(f"L2 error by a 3-point rule = {(u - dg.project(EXACT, space, accuracy=3)).norm():.5e}")

left, right = panels(2)
draw(u, left, "u")
draw_error(u, EXACT, right)
finish()
