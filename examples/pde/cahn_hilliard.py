"""Two phases separate by Cahn and Hilliard's equation. It is PFHub's benchmark 1b, in a closed box.

The fourth derivative is the stiff part. It is linear, so one factorisation serves all steps.
"""

import dgcalculus as dg
from common import finish, panels
from dgcalculus import pde

MOBILITY, KAPPA, END = 5, 2, 20
WAVES = (
    "cos(0.105 * x) * cos(0.11 * y) + (cos(0.13 * x) * cos(0.087 * y))**2"
    " + cos(0.025 * x - 0.15 * y) * cos(0.07 * x - 0.02 * y)"
)


def bend(c: dg.Field) -> dg.Field:
    return dg.diffusion(lambda c, g: g, c)


def rate(t: float, c: dg.Field) -> dg.Field:
    return MOBILITY * bend(dg.apply(lambda c: 10 * (c - 0.3) * (0.7 - c) * (1 - 2 * c), c))


def free_energy(c: dg.Field) -> float:
    return dg.apply(
        lambda c, b: 5 * (c - 0.3) ** 2 * (0.7 - c) ** 2 - KAPPA / 2 * c * b, c, bend(c)
    ).integral()


start = dg.project(f"0.5 + 0.01 * ({WAVES})", dg.Space(dg.Mesh.box((0, 0), (200, 200), 32, cell="quad"), 4))
c = pde.evolve(rate, start, END, 0.5, stiff=lambda t, c: -MOBILITY * KAPPA * bend(bend(c)))
print(f"free energy = {free_energy(c):.3f}\nchange of mass = {(c - start).integral():.1e}")

for ax, field, title in zip(panels(2), (start, c), ("t = 0", f"t = {END}"), strict=True):
    field.plot(ax, cmap="RdBu_r").set_title(title)
finish()
