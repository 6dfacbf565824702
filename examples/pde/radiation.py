"""A bar at 1000 K at one end radiates to 300 K at the other. NAFEMS gives 927.0 K there, in its test T2."""

import numpy as np

import dgcalculus as dg
from common import finish, panels
from dgcalculus import pde

CONDUCTIVITY, EMISSIVITY, STEFAN = 55.6, 0.98, 5.67e-8


def radiation(t: np.ndarray, n: np.ndarray, x: np.ndarray) -> np.ndarray:
    return EMISSIVITY * STEFAN * (300**4 - t**4)


def residual(t: dg.Field) -> dg.Field:
    return dg.diffusion(lambda t, g: CONDUCTIVITY * g, t, values={"xmin": 1000}, fluxes={"xmax": radiation})


t = pde.newton(residual, dg.project(300, dg.Space(dg.Mesh.box(0, 0.1, 5), 1)))
print(f"temperature of the radiating end = {t(0.1):.2f}")

left, right = panels(2)
t.plot(left).set_title("temperature, K")
ends = np.linspace(850, 1000)
right.plot(ends, CONDUCTIVITY * (1000 - ends) / 0.1 / 1000, label="conducted")
right.plot(ends, -radiation(ends, None, None) / 1000, label="radiated")
right.axvline(t(0.1), color="k", linestyle=":", label="computed")
right.set(title="heat flux, kW/m²", xlabel="temperature of the end")
right.legend()
finish()
