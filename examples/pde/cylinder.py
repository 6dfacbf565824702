"""Steady flow past a cylinder at Re = 20. Schäfer and Turek's test 2D-1 has drag 5.579535 and lift 0.0106189.

The gradient that knows the wall's value gives the scheme's own flux through the wall, and so the best force.
"""

import dgcalculus as dg
from common import finish, panels
from dgcalculus import pde

NU, CHANNEL = 1e-3, [(0, 0), (2.2, 0), (2.2, 0.41), (0, 0.41)]
WALLS = {"inlet": ("1.2 * y * (0.41 - y) / 0.41**2", 0), "wall": 0, "hole0": 0}


def residual(u: dg.Field, p: dg.Field) -> tuple:
    carried = dg.flux_divergence(
        lambda u, x: u[:, None] * u, u, speed=lambda u, n, x: (u * n).sum(0), boundary=WALLS
    )
    viscous = dg.diffusion(lambda u, g: NU * g, u, values=WALLS)
    pushed = dg.gradient(p, u.space, boundary={"outlet": 0})
    return carried - viscous + pushed, dg.divergence(u, p.space, boundary=WALLS)


mesh = dg.Mesh.polygon(CHANNEL, 0.1, holes=[(0.2, 0.2, 0.05)], names=["wall", "outlet", "wall", "inlet"])
u, p = pde.newton(residual, (dg.project((0, 0), dg.Space(mesh, 4)), dg.project(0, dg.Space(mesh, 3))))
force = (p * [[1, 0], [0, 1]] - NU * dg.gradient(u, boundary=WALLS)).flux("hole0")
drag, lift = 2 * force / (0.2**2 * 0.1)  # by the mean speed and the diameter
print(f"drag = {drag:.6f}\nlift = {lift:.7f}")

for ax, field, title in zip(panels(2), (u, p), ("speed", "pressure"), strict=True):
    field.plot(ax).set(title=title, xlim=(0, 0.7))
mesh.plot(ax, color="white", linewidth=0.3).set(xlim=(0, 0.7))
finish()
