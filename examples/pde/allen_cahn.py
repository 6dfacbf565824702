"""Allen and Cahn's u_t = Laplacian u + (u - u^3) / e^2, with implicit steps.

For a small e the interface moves by its curvature, so a circle loses area at the rate 2 pi. A quarter of it
is enough, with no flux through the sides.
"""

import numpy as np

import dgcalculus as dg
from common import finish, panels
from dgcalculus import pde

E, END = 0.05, 0.1


def rate(t: float, u: dg.Field) -> dg.Field:
    return dg.diffusion(lambda u, g: g, u) + (u - u**3) / E**2


def note_area(t: float, u: dg.Field) -> None:
    areas.append((t, 2 * (u + 1).integral()))


areas: list[tuple[float, float]] = []
start = dg.project(
    f"tanh((0.7 - hypot(x, y)) / {np.sqrt(2) * E})", dg.Space(dg.Mesh.box((0, 0), (1, 1), 12, cell="quad"), 2)
)
u = pde.evolve(rate, start, END, 0.005, method="implicit", callback=note_area)
print(f"loss of area / pi = {-np.polyfit(*np.transpose(areas), 1)[0] / np.pi:.3f}")

left, middle, right = panels(3)
start.plot(left).set_title("t = 0")
u.plot(middle).set_title(f"t = {END}")
right.plot(*np.transpose(areas), "o", label="computed")
right.axline(areas[0], slope=-2 * np.pi, color="k", linestyle=":", label="slope -2 pi")
right.set(title="the circle's area", xlabel="t")
right.legend()
finish()
