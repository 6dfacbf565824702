"""u_t + (u_x)^2 / 2 = 0 from u = -cos x. At t = 1 a kink forms at x = pi.

Godunov's Hamiltonian chooses between the backward and the forward derivative at each point, and so finds the
viscosity solution. The exact one follows the characteristics x = s + t sin s up to the kink.
"""

import numpy as np
from scipy.optimize import newton

import dgcalculus as dg
from common import finish, panels
from dgcalculus import pde

END = 1.5


def exact(x: np.ndarray) -> np.ndarray:
    x = np.minimum(x, 2 * np.pi - x)
    s = newton(lambda s: s + END * np.sin(s) - x, 0 * x, lambda s: 1 + END * np.cos(s), tol=1e-13)
    return END * np.sin(s) ** 2 / 2 - np.cos(s)


def rate(t: float, u: dg.Field) -> dg.Field:
    backward, forward = (dg.derivative(u, side=side) for side in ("minus", "plus"))
    return dg.apply(lambda a, b: -(np.maximum(a, -b).clip(0) ** 2) / 2, backward, forward)


starts = {
    n: dg.project("-cos(x)", dg.Space(dg.Mesh.box(0, 2 * np.pi, n, periodic=True), 2)) for n in (40, 80)
}
coarse, fine = (pde.evolve(rate, start, END, 1 / n) for n, start in starts.items())
print(f"L2 error = {fine.error(exact):.2e}\norder = {np.log2(coarse.error(exact) / fine.error(exact)):.2f}")

left, right = panels(2)
x = np.linspace(0, 2 * np.pi, 401)
coarse.plot(left, label="degree 2, 40 cells").set_title(f"u at t = {END}")
left.plot(x, exact(x), "k:", label="exact")
left.legend()
dg.derivative(coarse).plot(right).set_title("its derivative")
finish()
