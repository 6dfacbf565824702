"""Parts of meshes with loose facets give the serial results."""

import contextlib

import numpy as np
import pytest

import dgcalculus as dg
from dgcalculus import mpi
from support import any_cells
from support.meshes import assert_close
from support.parts import COMM, LOOSE_KINDS, RANK, assert_gathers_to, by_hand, loose_pair, on_first


def wave(*x):
    return np.sin(sum((a + 4) * coordinate for a, coordinate in enumerate(x)))


def everything(mesh, points):
    space = dg.Space(mesh, 1)
    u = dg.project(wave, space)
    return [
        dg.gradient(u, side="plus", gamma=0.2, boundary=dict.fromkeys(mesh.boundaries, wave)),
        dg.gradient(wave, space, side="minus"),
        dg.lift(lambda a, b, n, x: np.sin(a - 2 * b) * n[0], u),
        dg.flux_divergence(lambda u, x: u * u * np.ones_like(x), u, speed=1),
        dg.limit(u),
        dg.reconstruct(wave(*mesh.points.T), mesh),
    ], [u.integral("boundary"), u(*points.T), u.norm()]


@pytest.mark.filterwarnings("ignore:There are 7 points and as many cells")  # the pipes
@pytest.mark.parametrize("kind", LOOSE_KINDS)
def test_the_calculus(kind):
    mesh, part = loose_pair(kind)
    (fields, numbers), serial = everything(part, mesh.points[:3]), on_first(everything, mesh, mesh.points[:3])
    for k, field in enumerate(fields):
        assert_gathers_to(field, serial and serial[0][k], 1e-9)
    for k, number in enumerate(numbers if serial else ()):
        assert_close(number, serial[1][k])


def test_parts_by_hand_of_a_surface():
    mesh = dg.Mesh(*any_cells.sphere(0))
    part = by_hand(mesh, np.arange(8) * COMM.size // 8)
    assert_gathers_to(*(dg.gradient(wave, dg.Space(own, 1), side="plus") for own in (part, mesh)))


def test_parts_by_hand_of_polyhedra():
    points, cells = any_cells.voronoi(3, 2)
    part = mpi.from_parts(
        points,
        {"polyhedron": np.array_split(np.array(cells["polyhedron"], object), COMM.size)[RANK]},
        range(len(points)),
    )
    assert_gathers_to(*(dg.gradient(wave, dg.Space(own, 1)) for own in (part, dg.Mesh(points, cells))))


@pytest.mark.parametrize("kind", ["hanging quad", "book"])
def test_a_cut_that_cannot_be_joined_is_told_of(kind):
    mesh = any_cells.of_kind(kind)
    owners = (
        np.arange(mesh.n_cells) < 2
        if kind == "book"
        else np.ptp(mesh.points[mesh.cells["quad"], 0], axis=1) > 0.5
    )
    is_told = RANK == 0 and COMM.size > 1
    with pytest.warns(UserWarning, match="not joined there") if is_told else contextlib.nullcontext():
        assert COMM.allreduce(by_hand(mesh, owners * (COMM.size - 1)).n_cells) == mesh.n_cells
