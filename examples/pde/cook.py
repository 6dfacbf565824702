"""Cook's membrane: a tapered panel in plane stress, clamped on the left and sheared on the right.

Cook's value for the deflection of the loaded edge's middle is 23.96. The other two edges are free, so they
need no word.
"""

import numpy as np

import dgcalculus as dg
from common import finish, panels
from dgcalculus import pde

YOUNG, POISSON = 1, 1 / 3


def stress(u: np.ndarray, g: np.ndarray) -> np.ndarray:
    strain = (g + g.swapaxes(0, 1)) / 2
    return (
        YOUNG / (1 + POISSON) * (strain + POISSON / (1 - POISSON) * np.trace(strain) * np.eye(2)[..., None])
    )


def residual(u: dg.Field) -> dg.Field:
    return dg.diffusion(stress, u, values={"edge3": 0}, fluxes={"edge1": (0, 1 / 16)})


mesh = dg.Mesh.polygon([(0, 0), (48, 44), (48, 60), (0, 44)], 3)
u = pde.newton(residual, dg.project((0, 0), dg.Space(mesh, 3)))
print(f"deflection = {u(48, 52)[1]:.3f}")

left, right = panels(2)
u[1].plot(left).set_title("deflection")
dg.apply(stress, u, dg.gradient(u))[0, 0].plot(right, cmap="RdBu_r", vmin=-0.2, vmax=0.2).set_title(
    "stress xx"
)
finish()
