"""The definition of the derivative on cells of any type, computed slowly and with nothing from the library.

It uses monomials of the reference coordinates, finds a neighbour's trace by inverting its map, and solves a
dense system a cell.
"""

import functools
import itertools

import numpy as np

from . import cells as reference
from .weak_form import gauss_rule, simplex_rule


@functools.cache
def cube_rule(dim, n):
    x, w = gauss_rule(n)
    index = np.array(list(itertools.product(range(n), repeat=dim)))
    return (x[index] + 1) / 2, (w[index] / 2).prod(axis=1)


class Cell:
    def __init__(self, name, numbers, points):
        self.name, self.numbers, self.nodes = name, numbers, points[numbers]
        self.dim = points.shape[1]
        self.vertices = reference.NODES[reference.first_order(name)]

    def position(self, xi):
        return reference.shape_functions(self.name, xi) @ self.nodes

    def jacobian(self, xi):
        return np.stack(
            [reference.shape_functions(self.name, xi, r) @ self.nodes for r in range(self.dim)], -1
        )

    def invert(self, x):
        xi = np.tile(self.vertices.mean(axis=0), (len(x), 1))
        for _ in range(8):
            step = np.linalg.solve(self.jacobian(xi), (x - self.position(xi))[..., None])[..., 0]
            xi += step
            if np.abs(step).max() < 1e-9:  # The next step would be its square.
                break
        return xi

    def rule(self, n):
        return cube_rule(self.dim, n) if reference.is_cube(self.name) else simplex_rule(self.vertices, n)

    def facets(self, n):
        """For each facet: its vertices' numbers, its rule, and its outward unit reference normal."""
        if reference.is_cube(self.name):
            xi, w = cube_rule(self.dim - 1, n)
            for r, end in itertools.product(range(self.dim), (0, 1)):
                on = np.flatnonzero(self.vertices[:, r] == end)
                yield (
                    frozenset(self.numbers[on]),
                    np.insert(xi, r, end, axis=1),
                    w,
                    np.eye(self.dim)[r] * (2 * end - 1),
                )
            return
        normals = np.r_[np.full((1, self.dim), self.dim**-0.5), -np.eye(self.dim)]
        for apex, normal in enumerate(normals):
            on = np.delete(np.arange(self.dim + 1), apex)
            yield frozenset(self.numbers[on]), *simplex_rule(self.vertices[on], n), normal

    def normals(self, xi, normal):
        """The outward normals times the ratio of areas, by Nanson's formula."""
        jacobian = self.jacobian(xi)
        return np.abs(np.linalg.det(jacobian))[:, None] * (normal @ np.linalg.inv(jacobian))


def cells_of(mesh):
    return [Cell(name, numbers, mesh.points) for name, block in mesh.cells.items() for numbers in block]


def boundary_rule(mesh, n):
    """Points (q, dim), and weights times outward normals (q, dim), on the facets that have one cell."""
    found = {}
    for cell in cells_of(mesh):
        for key, xi, w, normal in cell.facets(n):
            if found.pop(key, None) is None:
                found[key] = cell.position(xi), w[:, None] * cell.normals(xi, normal)
    return tuple(np.concatenate(arrays) for arrays in zip(*found.values(), strict=True))


def derivative(mesh, piece, degree, axis, side, gamma=0, boundary=None, facet_points=8):
    """`piece(number, xi)` is v on one cell. Returns the derivative in the same form."""
    s = {"minus": -1, "full": 0, "plus": 1}[side]
    cells, sharing, solutions = cells_of(mesh), {}, []
    for number, cell in enumerate(cells):
        for key, *_ in cell.facets(1):
            sharing.setdefault(key, []).append(number)
    for number, cell in enumerate(cells):
        powers = reference.powers(cell.name, degree)
        xi, w = cell.rule(degree + 4)
        jacobian = cell.jacobian(xi)
        w, inverse = w * np.abs(np.linalg.det(jacobian)), np.linalg.inv(jacobian)
        slopes = sum(inverse[:, r, axis, None] * reference.monomials(powers, xi, r) for r in range(cell.dim))
        load = -slopes.T @ (w * piece(number, xi))
        for key, eta, v, normal in cell.facets(facet_points):
            n, value = cell.normals(eta, normal)[:, axis], piece(number, eta)
            if others := [other for other in sharing[key] if other != number]:
                across = piece(others[0], cells[others[0]].invert(cell.position(eta)))
                value = (value + across) / 2 + (s * np.sign(n) / 2 + gamma) * (across - value)
            elif boundary is not None:
                value = boundary(*cell.position(eta).T)
            load += reference.monomials(powers, eta).T @ (v * n * value)
        basis = reference.monomials(powers, xi)
        solutions.append((powers, np.linalg.solve(basis.T @ (w[:, None] * basis), load)))
    return lambda number, xi: reference.monomials(solutions[number][0], xi) @ solutions[number][1]


def pieces_of(field):
    """A field in the form that `derivative` takes, fitted to its values inside each cell."""
    fits = []
    for cell in cells_of(field.space.mesh):
        powers, (xi, _) = reference.powers(cell.name, field.space.degree), cell.rule(field.space.degree + 1)
        fits.append(
            (powers, np.linalg.lstsq(reference.monomials(powers, xi), field(*cell.position(xi).T))[0])
        )
    return lambda number, xi: reference.monomials(fits[number][0], xi) @ fits[number][1]


def sample(mesh, piece, count=4):
    """Some points (dim, n) in every cell, and the pieces' values there."""
    places = [(cell, reference.random_inside(cell.name, count, i)) for i, cell in enumerate(cells_of(mesh))]
    points = np.concatenate([cell.position(xi) for cell, xi in places])
    return points.T, np.concatenate([piece(i, xi) for i, (_, xi) in enumerate(places)])
