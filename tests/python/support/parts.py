"""For tests that run on every rank. Each rank also has the whole mesh, for the serial answer."""

import functools

import numpy as np
import pytest
from mpi4py import MPI

import dgcalculus as dg
from dgcalculus import mpi
from support import any_cells
from support.meshes import assert_close, box, of_kind, unruly

COMM = MPI.COMM_WORLD
RANK, LAST = COMM.rank, COMM.size - 1


def split(mesh):
    return mpi.distribute(mesh if RANK == 0 else None)


MESHES = {
    "intervals": lambda: unruly(1, 40),
    "triangles": lambda: unruly(2, 7),
    "tetrahedra": lambda: unruly(3, 3),
    "hexahedra": lambda: of_kind("hexahedron", 4),
    "partly regular hexahedra": lambda: of_kind("partly-hexahedron", 4),
    "mixed and curved": lambda: of_kind("mixed-curved", 6),
    "periodic intervals": lambda: box(1, 33, periodic=True),
    "periodic triangles": lambda: box(2, 6, periodic=True),
    "periodic tetrahedra": lambda: box(3, 2, periodic=(True, False, True)),
    "periodic hexahedra": lambda: of_kind("hexahedron", 4, periodic=True),
    "one periodic cell": lambda: box(2, 1, cell="quad", periodic=True),
    "two cells": lambda: box(2, 1),
}
each_mesh = pytest.mark.parametrize("name", MESHES)


@functools.cache
def pair(name):
    mesh = MESHES[name]()
    return mesh, split(mesh)


LOOSE_KINDS = [
    "hybrid",
    "wedge18",
    "polygon",
    "polyhedron",
    "hanging quad",
    "sphere",
    "book",
    "pipes",
    "periodic",
]


@functools.cache
def loose_pair(kind):
    if kind == "periodic":
        mesh = dg.Mesh(*any_cells.prisms(2), periodic=(True, False, False))
    else:
        points, cells = any_cells.KINDS[kind]()
        mesh = dg.Mesh(any_cells.turned(points), cells, boundaries={"half": lambda *x: x[0] > 0.2})
    return mesh, split(mesh)


each_kind = pytest.mark.parametrize("name", [*MESHES, *LOOSE_KINDS])


def any_pair(name):
    return pair(name) if name in MESHES else loose_pair(name)


def on_first(job, *arguments, **options):
    """A slow serial answer, which the other ranks need not work out."""
    return job(*arguments, **options) if RANK == 0 else None


def by_hand(mesh, owners, spacing=1, **options):
    """`from_parts` for cells with these owners. Each rank shuffles its points."""
    masks = np.split(owners == RANK, np.cumsum([len(block) for block in mesh.cells.values()])[:-1])
    blocks = {name: block[mask] for (name, block), mask in zip(mesh.cells.items(), masks, strict=True)}
    ids = np.random.default_rng(RANK).permutation(
        np.unique(np.concatenate([b.ravel() for b in blocks.values()]))
    )
    local = np.zeros(mesh.n_points, dtype=int)
    local[ids] = np.arange(len(ids))
    return mpi.from_parts(
        mesh.points[ids], {name: local[b] for name, b in blocks.items()}, spacing * ids, **options
    )


def restrict(field, part):
    """The rank's share of a serial field."""
    cell_of = np.cumsum(dg.Field.from_values(field.space, np.ones(field.space.size)).coefficients > 0.5) - 1
    own = field.coefficients[..., np.isin(cell_of, part.global_cell_ids)]
    return dg.Field(dg.Space(part, field.space.degree), own)


def assert_gathers_to(field, expected, tolerance=1e-12):
    whole = mpi.gather(field)
    assert (whole is None) == (RANK > 0)
    if RANK == 0:
        assert whole.coefficients.dtype == expected.coefficients.dtype
        assert_close(whole, expected, tolerance)
