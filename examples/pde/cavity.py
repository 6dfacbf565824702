"""The cavity with a sliding lid at Re = 1000, reached in three stages.

Botella and Peyret give the least horizontal velocity on the middle line: -0.3885698, at y = 0.1717.
"""

import numpy as np

import dgcalculus as dg
from common import finish, panels
from dgcalculus import pde

WALLS = {"xmin": 0, "xmax": 0, "ymin": 0, "ymax": (1, 0)}


def residual(u: dg.Field, p: dg.Field) -> tuple:
    carried = dg.flux_divergence(
        lambda u, x: u[:, None] * u, u, speed=lambda u, n, x: (u * n).sum(0), boundary=WALLS
    )
    viscous = dg.diffusion(lambda u, g: g / reynolds, u, values=WALLS)
    return carried - viscous + dg.gradient(p, u.space), dg.divergence(u, p.space, boundary=WALLS)


box = dg.Mesh.box((0, 0), (1, 1), 10, cell="quad")
mesh = dg.Mesh(
    np.sin(np.pi / 2 * box.points) ** 2, box.cells, boundaries=box.boundaries
)  # finer at the walls
u, p = dg.project((0, 0), dg.Space(mesh, 4)), dg.project(0, dg.Space(mesh, 3))
for reynolds in (100, 400, 1000):  # noqa: B007
    u, p = pde.newton(residual, (u, p), zero_mean=[1])
print(f"u(0.5, 0.1717) = {u(0.5, 0.1717)[0]:.5f}")

left, right = panels(2)
u.plot(left, kind="stream", density=1.5).set_title("velocity")
y = np.linspace(0, 1, 300)
right.plot(u(0.5, y)[:, 0], y, label="computed")
right.plot(-0.3885698, 0.1717, "ko", label="Botella and Peyret")
right.set(title="along x = 0.5", xlabel="horizontal velocity", ylabel="y")
right.legend()
finish()
