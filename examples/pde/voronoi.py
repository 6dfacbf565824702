"""DWDG on the Voronoi cells of random points, with no penalty."""

import numpy as np
from scipy.spatial import Voronoi

import dgcalculus as dg
from common import draw, draw_error, finish, panels
from dgcalculus import pde


def voronoi_mesh(n: int) -> dg.Mesh:
    """The mirror images of the seeds cut their cells off at the sides of the unit square."""
    seeds = (np.indices((n, n)).reshape(2, -1).T + np.random.default_rng(0).random((n * n, 2))) / n
    images = [np.where(np.arange(2) == axis, 2 * end - seeds, seeds) for axis in (0, 1) for end in (0, 1)]
    cells = Voronoi(np.concatenate([seeds, *images]))
    return dg.Mesh(cells.vertices, {"polygon": [cells.regions[k] for k in cells.point_region[: n * n]]})


exact = "sin(5 * x) * cos(4 * y)"
problem = pde.Elliptic(source=f"41 * {exact}", conditions=[pde.Dirichlet(exact)])
coarse, fine = (pde.solve(problem, dg.Space(voronoi_mesh(n), 2), method="dwdg") for n in (10, 20))
print(f"error = {fine.error(exact):.1e}\norder = {np.log2(coarse.error(exact) / fine.error(exact)):.2f}")

left, right = panels(2)
draw(coarse, left, "degree 2 on 100 cells")
draw_error(coarse, exact, right)
finish()
