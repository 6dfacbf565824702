"""The definition of the derivative on any cells, with nothing from the library but `space.points`.

A field is its values at those points. Cells find their neighbours by position.
"""

import functools
import itertools

import numpy as np
from scipy.linalg import null_space

from .cells import NODES, first_order, is_cube, monomials, powers, products, shape_functions

#: Each face by the positions of its nodes in VTK's order: corners, then the middles of edges, then its own.
SOLIDS = {
    "wedge": [(0, 1, 2, 6, 7, 8), (3, 4, 5, 9, 10, 11), (0, 1, 4, 3, 6, 13, 9, 12, 15),
              (1, 2, 5, 4, 7, 14, 10, 13, 16), (2, 0, 3, 5, 8, 12, 11, 14, 17)],
    "pyramid": [(0, 1, 2, 3, 5, 6, 7, 8), (0, 1, 4, 5, 10, 9), (1, 2, 4, 6, 11, 10), (2, 3, 4, 7, 12, 11),
                (3, 0, 4, 8, 9, 12)],
}  # fmt: skip
PATCHES = {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8", 9: "quad9"}


@functools.cache
def gauss(name, n):
    dim = NODES[name].shape[1]
    nodes, line = np.polynomial.legendre.leggauss(n)
    xi = np.array(list(itertools.product((nodes + 1) / 2, repeat=dim)))
    weights = np.prod(list(itertools.product(line / 2, repeat=dim)), axis=1)
    for r in range(1, dim * (not is_cube(name))):
        rest = 1 - xi[:, :r].sum(axis=1)
        xi[:, r] *= rest
        weights *= rest
    return xi, weights


def tangents(name, nodes, xi):
    """Shape (points, coordinates, directions)."""
    return np.stack([shape_functions(name, xi, r) @ nodes for r in range(xi.shape[1])], axis=2)


def invert(name, nodes, x):
    xi = np.tile(NODES[name].mean(axis=0), (len(x), 1))
    for _ in range(30):
        miss = x - shape_functions(name, xi) @ nodes
        step = np.einsum("qra,qa->qr", np.linalg.pinv(tangents(name, nodes, xi)), miss)
        xi = xi + step
        if np.abs(step).max() < 1e-13:
            break
    return xi


class Facet:
    """`normals` include the weights."""

    def __init__(self, cell, corners, x, normals, is_flat=False):
        self.is_flat = is_flat  # Then some weights may be negative.
        self.cell, self.corners, self.x, self.normals = cell, frozenset(corners), x, normals
        self.size = np.linalg.norm(normals.sum(axis=0))


class Mapped:
    def __init__(self, name, row, points, degree):
        self.name, self.nodes, self.exponents = name, points[row], powers(name, degree)
        xi, weights = gauss(name, degree + (4 if xi_dim(name) == 3 else 9))
        self.x, self.weights = shape_functions(name, xi) @ self.nodes, weights * self.density(xi)
        self.values, self.slopes = monomials(self.exponents, xi), self.gradients(xi)
        self.facets = list(self.list_facets(row, degree))

    def density(self, xi):
        along = tangents(self.name, self.nodes, xi)
        return np.sqrt(np.linalg.det(along.swapaxes(1, 2) @ along))

    def gradients(self, xi):
        slopes = np.stack([monomials(self.exponents, xi, r) for r in range(xi.shape[1])], axis=1)
        return np.einsum("qra,qrm->aqm", np.linalg.pinv(tangents(self.name, self.nodes, xi)), slopes)

    def list_facets(self, row, degree):
        corners, dim = NODES[first_order(self.name)], xi_dim(self.name)
        planes = [(-axis, 0) for axis in np.eye(dim)]
        planes += [(axis, 1) for axis in np.eye(dim)] if is_cube(self.name) else [(np.ones(dim), 1)]
        for normal, level in planes:
            own = np.flatnonzero(corners @ normal == level)
            uv, weights = np.zeros((1, 0)), np.ones(1)
            if dim > 1:
                uv, weights = gauss(
                    {2: "line", **PATCHES}[len(own)], (degree + 2) * (2 if len(own) == 3 else 1)
                )
            edges = corners[own[1:]] - corners[own[0]]
            xi = corners[own[0]] + uv @ edges[np.argsort(np.abs(edges).sum(axis=1), kind="stable")[: dim - 1]]
            dual = np.linalg.pinv(tangents(self.name, self.nodes, xi))
            normals = (weights * self.density(xi))[:, None] * (normal @ dual)
            yield Facet(self, row[own], shape_functions(self.name, xi) @ self.nodes, normals)

    def basis(self, x):
        return monomials(self.exponents, invert(self.name, self.nodes, x))

    def holds(self, x):
        xi = invert(self.name, self.nodes, x[None])
        top = xi.max() if is_cube(self.name) else xi.sum()
        is_near = np.allclose(shape_functions(self.name, xi) @ self.nodes, x, atol=1e-9)
        return is_near and xi.min() > -1e-9 and top < 1 + 1e-9


def xi_dim(name):
    return NODES[name].shape[1]


class Polytope:
    """Its integrals are over cones from one corner, with signs."""

    def __init__(self, name, cell, points, degree):
        if name == "polygon":
            ring = points[cell]
            self.origin, self.axes = ring[0], np.linalg.svd(ring - ring[0])[2][:2]
            faces = [[cell[k - 1], cell[k]] for k in range(len(cell))]
        else:
            faces = cell
            if name != "polyhedron":
                faces = [[cell[k] for k in face if k < len(cell)] for face in SOLIDS[first_order(name)]]
            self.origin, self.axes = points[faces[0][0]], np.eye(3)
        self.exponents = powers(("triangle", "tetra")[len(self.axes) - 2], degree)
        self.scale = np.abs(points[np.concatenate(faces)] - self.origin).max()
        self.facets = [self.facet(face, points, degree, is_flat=name == "polyhedron") for face in faces]
        signs = np.ones(len(faces)) if name == "polygon" else self.signs(faces, name == "polyhedron")
        signs *= np.sign(
            sum(s * np.vdot(f.x - self.origin, f.normals) for s, f in zip(signs, self.facets, strict=True))
        )
        for sign, facet in zip(signs, self.facets, strict=True):
            facet.normals *= sign
        rays = np.concatenate([facet.x for facet in self.facets]) - self.origin
        heights = (rays * np.concatenate([facet.normals for facet in self.facets])).sum(axis=1)
        t, line = gauss("line", degree + 2)
        self.x = (self.origin + t[:, :, None] * rays).reshape(-1, len(self.origin))
        self.weights = np.outer(line * t[:, 0] ** (len(self.axes) - 1), heights).ravel()
        self.values = self.basis(self.x)
        self.slopes = [self.basis(self.x + 1e-30j * axis).imag / 1e-30 for axis in np.eye(len(self.origin))]

    def facet(self, face, points, degree, is_flat):
        x, normals = [], []
        fan = [[face[0], *pair] for pair in itertools.pairwise(face[1:])]
        for piece in fan if is_flat else [face]:
            name = {2: "line", **PATCHES}[len(piece)]
            uv, weights = gauss(name, (degree + 2) * (2 if len(piece) > 4 else 1))
            along = tangents(name, points[piece], uv)
            if len(piece) == 2:
                normal = along[:, :, 0] @ self.axes.T @ [[0, -1], [1, 0]] @ self.axes
            else:
                normal = np.cross(along[:, :, 0], along[:, :, 1])
            x.append(shape_functions(name, uv) @ points[piece])
            normals.append(weights[:, None] * normal)
        return Facet(self, corners_of(face, is_flat), np.concatenate(x), np.concatenate(normals), is_flat)

    @staticmethod
    def signs(faces, is_flat):
        """Those with which every edge is run once in each direction."""
        uses = {}
        for k, face in enumerate(faces):
            ring = corners_of(face, is_flat)
            for a, b in zip(ring, [*ring[1:], ring[0]], strict=True):
                uses.setdefault(frozenset((a, b)), np.zeros(len(faces)))[k] = np.sign(b - a)
        return np.sign(null_space(np.array(list(uses.values())))[:, 0])

    def basis(self, x):
        return products((x - self.origin) @ self.axes.T / self.scale, self.exponents)

    def holds(self, x):
        """For a point of a flat facet."""
        normals = [f.normals.sum(axis=0) / f.size for f in self.facets]
        return all((x - f.x[0]) @ normal < 1e-9 for f, normal in zip(self.facets, normals, strict=True))


def corners_of(face, is_flat):
    return list(face if is_flat else face[: {6: 3, 8: 4, 9: 4}.get(len(face))])


class AnyForm:
    def __init__(self, space):
        mesh = space.mesh
        self.cells = [
            (Mapped if name in NODES else Polytope)(name, cell, mesh.points, space.degree)
            for name, block in mesh.cells.items()
            for cell in block
        ]
        self.ends = np.cumsum([len(cell.exponents) for cell in self.cells])[:-1]
        self.tables = [c.basis(x) for c, x in zip(self.cells, np.split(space.points, self.ends), strict=True)]
        self.masses = [(cell.values.T * cell.weights) @ cell.values for cell in self.cells]
        self.meetings = self.join()

    def join(self):
        """For each facet, the cells that meet there, each with its normals."""
        by_corners = {}
        for facet in (facet for cell in self.cells for facet in cell.facets):
            by_corners.setdefault(facet.corners, []).append(facet)
        meetings = [sides for sides in by_corners.values() if len(sides) > 1]
        lone = sorted((sides[0] for sides in by_corners.values() if len(sides) == 1), key=lambda f: f.size)
        covered = set()
        for facet in lone:
            x = facet.x[0]
            near = [
                f for f in lone if f.size > 1.1 * facet.size and f.cell is not facet.cell and is_near(f, x)
            ]
            large = next((f for f in near if is_opposite(f, facet) and f.cell.holds(x)), None)
            if large is not None:
                covered.add(large)
                meetings.append([facet, Facet(large.cell, (), facet.x, -facet.normals)])
            elif facet not in covered:
                meetings.append([facet])
        return meetings

    def polynomials(self, values):
        parts = zip(self.cells, self.tables, np.split(values, self.ends), strict=True)
        return {cell: np.linalg.solve(table, own) for cell, table, own in parts}

    def solve(self, moments):
        parts = zip(self.cells, self.tables, self.masses, strict=True)
        return np.concatenate([table @ np.linalg.solve(mass, moments[cell]) for cell, table, mass in parts])

    def integral(self, values):
        return sum(cell.weights @ cell.values @ own for cell, own in self.polynomials(values).items())

    def gradient(self, values, side="full", gamma=0.0, boundary=None):
        u, s = self.polynomials(values), {"minus": -1, "full": 0, "plus": 1}[side]
        moments = {c: (c.values.T * c.weights) @ (np.array(c.slopes) @ u[c]).T for c in self.cells}
        for sides in self.meetings:
            for own in sides:
                basis = own.cell.basis(own.x)
                inside = (basis @ u[own.cell])[:, None]
                excess = np.zeros(own.x.shape)
                if len(sides) == 1 and boundary is not None:
                    excess += boundary(*own.x.T)[:, None] - inside
                for other in (other for other in sides if other is not own):
                    jump = (other.cell.basis(own.x) @ u[other.cell])[:, None] - inside
                    ahead = own.normals.sum(axis=0) if own.is_flat else own.normals - normals_at(other, own)
                    lean = np.sign(ahead) * (len(sides) == 2)
                    excess += 2 / len(sides) * (0.5 + s * lean / 2 + gamma) * jump
                moments[own.cell] += basis.T @ (excess * own.normals)
        return self.solve(moments)


def is_near(facet, x):
    centre = facet.x.mean(axis=0)
    normal = facet.normals.sum(axis=0) / facet.size
    return abs((x - centre) @ normal) < 0.1 * np.linalg.norm(facet.x - centre, axis=1).max()


def is_opposite(large, small):
    return large.normals.sum(axis=0) @ small.normals.sum(axis=0) < -0.9 * large.size * small.size


def normals_at(other, own):
    """Those of the other side at the own side's points. On a face they are opposite."""
    if len(own.corners or other.corners) > 2:
        return -own.normals
    return other.normals[np.linalg.norm(own.x[:, None] - other.x, axis=2).argmin(axis=1)]
