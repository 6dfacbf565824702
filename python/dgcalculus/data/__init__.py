"""Derivatives of data: arrays in, arrays out. It is to meshes what ``numpy.gradient`` is to grids.

>>> mesh = dg.Mesh.box((0, 0), (1, 1), 8)
>>> x, y = mesh.points.T
>>> dg.data.gradient(x**3 + x * y, mesh)[-1].round(9)
array([4., 1.])

The values may be noisy, kinked or missing, and the cells of any type. The method adapts from place to place.
"""

from ._compute import compute
from ._operators import curl, derivative, divergence, gradient, hessian, laplacian, q_criterion, strain

__all__ = [
    "compute",
    "curl",
    "derivative",
    "divergence",
    "gradient",
    "hessian",
    "laplacian",
    "q_criterion",
    "strain",
]
