"""Heat spreads over a sphere. A spherical harmonic of degree l decays as exp(-l (l + 1) t)."""

import itertools

import numpy as np
from scipy.sparse.linalg import splu

import dgcalculus as dg
from common import finish, panels
from dgcalculus import pde


def onto_sphere(points: np.ndarray) -> np.ndarray:
    return np.asarray(points / np.linalg.norm(points, axis=1, keepdims=True))


# An octahedron of second-order triangles, refined and then blown up.
faces = np.array(list(itertools.product((0, 3), (1, 4), (2, 5))))
points = np.r_[np.eye(3), -np.eye(3)]
points = np.r_[points, (points[faces] + points[np.roll(faces, -1, axis=1)]).reshape(-1, 3) / 2]
mesh = dg.Mesh(points, {"triangle6": np.c_[faces, 6 + np.arange(24).reshape(8, 3)]}, merge_points=True)
mesh = mesh.refine().refine().refine()
space = dg.Space(dg.Mesh(onto_sphere(mesh.points), mesh.cells), 2)

start = dg.project("z + 10 * x * y * z", space)
system = pde.assemble(pde.Elliptic(), space, method="dwdg")
values, step = start.coefficients, 0.002
implicit = splu((system.mass + step / 2 * system.matrix).tocsc())
for _ in range(75):  # Crank and Nicolson's steps
    values = implicit.solve(system.mass @ values - step / 2 * (system.matrix @ values))
end = system.field(values)

print(f"error at time 0.15 = {end.error('exp(-0.3) * z + exp(-1.8) * 10 * x * y * z'):.1e}")
first, second, third = panels(3)
start.plot(first).set_title("t = 0")
end.plot(second).set_title("t = 0.15")
dg.gradient(end).plot(third).set_title("gradient along the surface")
finish()
