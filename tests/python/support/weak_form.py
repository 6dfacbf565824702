"""The definition of the derivative, computed slowly and with nothing from the library.

It uses monomials in x, plain Gauss-Legendre points on a collapsed cube, and a dense solve a cell.
"""

import functools
import itertools
import math

import numpy as np

from .cells import products

gauss_rule = functools.cache(np.polynomial.legendre.leggauss)


def simplex_rule(corners, n=8):
    """Points (q, dim) and weights on a simplex of any dimension in space."""
    order = len(corners) - 1
    x, w = gauss_rule(n)
    points, weights = corners[:1], np.ones(1)
    for k in range(1, order + 1):
        t = (x[:, None, None] + 1) / 2
        points = (t * points + (1 - t) * corners[k]).reshape(-1, corners.shape[1])
        weights = np.outer(w / 2 * t.ravel() ** (k - 1), weights).ravel()
    edges = corners[1:] - corners[0]
    return points, weights * math.sqrt(np.linalg.det(edges @ edges.T))


def outward_normal(facet, apex):
    edges = (facet[1:] - facet[0]).T
    away = facet[0] - apex
    normal = away - edges @ np.linalg.lstsq(edges, away, rcond=None)[0]
    return normal / np.linalg.norm(normal)


class Monomials:
    def __init__(self, corners, degree):
        powers = itertools.product(range(degree + 1), repeat=corners.shape[1])
        self.powers = np.array([p for p in powers if sum(p) <= degree])
        self.centre, self.size = corners.mean(axis=0), np.ptp(corners, axis=0)

    def __call__(self, x, axis=None):
        powers, factor = self.powers.copy(), 1
        if axis is not None:
            factor = self.powers[:, axis] / self.size[axis]
            powers[:, axis] = np.maximum(powers[:, axis] - 1, 0)
        return factor * products((x - self.centre) / self.size, powers)


def derivative(points, cells, piece, degree, axis, side, gamma=lambda facet: 0, boundary=None):
    """`piece(cell, x)` is v on one cell. Returns the derivative in the same form."""
    s = {"minus": -1, "full": 0, "plus": 1}[side]
    sharing = {}
    for cell, corners in enumerate(cells):
        for apex in corners:
            sharing.setdefault(frozenset(corners) - {apex}, []).append(cell)
    solutions = []
    for cell, corners in enumerate(cells):
        basis = Monomials(points[corners], degree)
        x, w = simplex_rule(points[corners])
        load = -basis(x, axis).T @ (w * piece(cell, x))
        for apex in corners:
            facet = frozenset(corners) - {apex}
            y, v = simplex_rule(points[list(facet)])
            n = outward_normal(points[list(facet)], points[apex])[axis]
            value = piece(cell, y)
            if others := [other for other in sharing[facet] if other != cell]:
                across = piece(others[0], y)
                value = (value + across) / 2 + (s * np.sign(n) / 2 + gamma(facet)) * (across - value)
            elif boundary is not None:
                value = boundary(*y.T)
            load += n * basis(y).T @ (v * value)
        solutions.append((basis, np.linalg.solve(basis(x).T @ (w[:, None] * basis(x)), load)))
    return lambda cell, x: solutions[cell][0](x) @ solutions[cell][1]


def random_pieces(points, cells, degree, seed=0):
    """A polynomial of its own on each cell."""
    bases = [Monomials(points[corners], degree) for corners in cells]
    factors = np.random.default_rng(seed).standard_normal((len(cells), len(bases[0].powers)))
    return lambda cell, x: bases[cell](x) @ factors[cell]


def as_function(points, cells, piece):
    """The pieces as one function of the coordinates, with a brute-force search for the cell."""
    to_barycentric = np.linalg.inv(np.concatenate([points[cells], np.ones((*cells.shape, 1))], axis=2))

    def function(*coordinates):
        x = np.stack(coordinates, axis=1)
        owner = (np.c_[x, np.ones(len(x))] @ to_barycentric).min(axis=2).argmax(axis=0)
        values = np.empty(len(x))
        for cell in np.unique(owner):
            values[owner == cell] = piece(cell, x[owner == cell])
        return values

    return function
