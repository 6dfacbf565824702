"""Reference cells and their maps, written out with nothing from the library."""

import functools
import itertools

import numpy as np

_QUAD = [(0, 0), (1, 0), (1, 1), (0, 1)]
_QUAD_EDGES = [(0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)]
_HEX = [(*p, z) for z in (0, 1) for p in _QUAD]
_HEX_EDGES = [(*p, z) for z in (0, 1) for p in _QUAD_EDGES] + [(*p, 0.5) for p in _QUAD]
_HEX_FACES = [(0, 0.5, 0.5), (1, 0.5, 0.5), (0.5, 0, 0.5), (0.5, 1, 0.5), (0.5, 0.5, 0), (0.5, 0.5, 1)]
_TRIANGLE = [(0, 0), (1, 0), (0, 1)]
_TETRA = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
_TETRA_EDGES = [(0.5, 0, 0), (0.5, 0.5, 0), (0, 0.5, 0), (0, 0, 0.5), (0.5, 0, 0.5), (0, 0.5, 0.5)]

#: The nodes in VTK's order.
NODES = {
    name: np.array(nodes, dtype=float)
    for name, nodes in {
        "line": [(0,), (1,)],
        "line3": [(0,), (1,), (0.5,)],
        "triangle": _TRIANGLE,
        "triangle6": [*_TRIANGLE, (0.5, 0), (0.5, 0.5), (0, 0.5)],
        "quad": _QUAD,
        "quad8": _QUAD + _QUAD_EDGES,
        "quad9": [*_QUAD, *_QUAD_EDGES, (0.5, 0.5)],
        "tetra": _TETRA,
        "tetra10": _TETRA + _TETRA_EDGES,
        "hexahedron": _HEX,
        "hexahedron20": _HEX + _HEX_EDGES,
        "hexahedron27": [*_HEX, *_HEX_EDGES, *_HEX_FACES, (0.5, 0.5, 0.5)],
    }.items()
}


def first_order(name):
    return name.rstrip("0123456789")


def is_cube(name):
    return first_order(name) in ("quad", "hexahedron")


@functools.cache
def powers(name, degree):
    """The exponents of the polynomials of one degree on a cell."""
    every = itertools.product(range(degree + 1), repeat=NODES[name].shape[1])
    return np.array([p for p in every if is_cube(name) or sum(p) <= degree])


def monomials(exponents, xi, direction=None):
    """Every cell asks for the same points of a rule, so the last tables are kept."""
    packed = (np.asarray(exponents, np.int64).tobytes(), np.asarray(xi, float).tobytes())
    return _monomials(*packed, exponents.shape[1], direction)


@functools.lru_cache(256)
def _monomials(exponents, xi, dim, direction):
    exponents, factor = np.frombuffer(exponents, np.int64).reshape(-1, dim).copy(), 1
    xi = np.frombuffer(xi).reshape(-1, dim)
    if direction is not None:
        factor = 2 * exponents[:, direction]
        exponents[:, direction] = np.maximum(exponents[:, direction] - 1, 0)
    table = factor * products(2 * xi - 1, exponents)
    table.flags.writeable = False
    return table


def products(x, exponents):
    """Shape (points, monomials)."""
    tables = (np.vander(column, exponents.max() + 1, increasing=True) for column in x.T)
    return functools.reduce(
        np.multiply, (table[:, chosen] for table, chosen in zip(tables, exponents.T, strict=True))
    )


@functools.cache
def _in_monomials(name):
    exponents = powers(name, 1 if name == first_order(name) else 2)
    if name in ("quad8", "hexahedron20"):
        exponents = exponents[(exponents == 2).sum(axis=1) <= 1]
    return exponents, np.linalg.inv(monomials(exponents, NODES[name]))


def shape_functions(name, xi, direction=None):
    exponents, factors = _in_monomials(name)
    return monomials(exponents, xi, direction) @ factors


@functools.cache
def symmetries(name):
    """Every order of the nodes that describes the same cell, mirror images included."""
    nodes = NODES[name]
    dim = nodes.shape[1]
    if is_cube(name):
        flips = itertools.product((0, 1), repeat=dim)
        images = [np.abs(flip - nodes[:, p]) for flip in flips for p in itertools.permutations(range(dim))]
    else:
        barycentric = np.c_[nodes, 1 - nodes.sum(axis=1)]
        images = [barycentric[:, p[:dim]] for p in itertools.permutations(range(dim + 1))]
    return np.array([np.abs(image[:, None] - nodes).sum(axis=2).argmin(axis=1) for image in images])


def random_inside(name, count, seed=0):
    """Reference points."""
    rng, dim = np.random.default_rng(seed), NODES[name].shape[1]
    return (
        rng.uniform(0, 1, (count, dim)) if is_cube(name) else rng.dirichlet([1] * (dim + 1), count)[:, :dim]
    )
