"""Bad input on one rank raises on all, and the ranks can go on together."""

import pickle

import numpy as np
import pytest

import dgcalculus as dg
from dgcalculus import mpi, pde
from support.meshes import assert_close, box
from support.parts import COMM, LAST, RANK, split

several_ranks = pytest.mark.skipif(COMM.size == 1, reason="It takes two to disagree.")


@pytest.fixture(scope="module")
def u():
    return dg.project("x * y", dg.Space(split(box(2, 6)), 2))


@pytest.fixture(autouse=True)
def goes_on(u):
    yield
    assert_close(dg.derivative(u).integral(), 0.5)


def last(bad, good):
    return bad if RANK == LAST else good


class Unpicklable(Exception):
    def __init__(self):
        super().__init__(lambda: None)


def failing(x, y):
    if RANK == LAST and len(x) > 11:
        raise Unpicklable
    return x


CALLS = {
    "mesh": (TypeError, "On rank 0, mesh is None", lambda u: mpi.distribute(None)),
    "twice": (ValueError, "already", lambda u: mpi.distribute(u.space.mesh)),
    "degree": (ValueError, "degree is -1", lambda u: dg.Space(u.space.mesh, last(-1, 1))),
    "coefficients": (ValueError, "nan", lambda u: dg.Field(u.space, u.coefficients * last(np.nan, 1))),
    "side": (ValueError, "side is 'up'", lambda u: dg.gradient(u, side=last("up", "full"))),
    "inner": (ValueError, "inner is 'up'", lambda u: dg.hessian(u, inner=last("up", "full"))),
    "v": (TypeError, "v is None", lambda u: dg.gradient(last(None, u), u.space)),
    "space": (TypeError, "space is 3", lambda u: dg.gradient(u, last(3, u.space))),
    "formula": (ValueError, "nan", lambda u: dg.project(last("sqrt(-1 - x)", "x"), u.space)),
    "function": ((Unpicklable, RuntimeError), "lambda", lambda u: dg.gradient(failing, u.space)),
    "values": (
        ValueError,
        "row for each",
        lambda u: dg.curl(np.ones(u.space.mesh.n_points - last(1, 0)), u.space),
    ),
    "boundary": (ValueError, "'top'", lambda u: dg.gradient(u, boundary={last("top", "xmin"): 1})),
    "gamma": (ValueError, "gamma has shape", lambda u: dg.gradient(u, gamma=last([1, 2], 0))),
    "out": (ValueError, "out has shape", lambda u: dg.gradient(u, out=last(u, None))),
    "point": (ValueError, "outside", lambda u: u(last(2, 0.5), 0.5)),
    "coordinates": (TypeError, "2D mesh", lambda u: u(*last([1], [1, 1]))),
    "exact": (TypeError, "exact", lambda u: u.error(last(None, 0))),
    "divisor": (ValueError, "divisor", lambda u: u / (last(0, 1) * (u + 1))),
    "gather": (ValueError, "whole mesh", lambda u: mpi.gather(dg.project(1, dg.Space(box(1, 1), 0)))),
    "format": (ValueError, r"must be a \.pvtu", lambda u: dg.write("u.vtu", u=u)),
    "comm": (TypeError, "comm is 1", lambda u: mpi.distribute(None, 1)),
}


@pytest.mark.parametrize("name", CALLS)
def test_an_error_on_one_rank_is_raised_on_all(u, name):
    kind, message, call = CALLS[name]
    with pytest.raises(kind, match=message):
        call(u)


def test_the_other_ranks_learn_where_it_was_raised(u):
    with pytest.raises(ValueError, match="side" if RANK == LAST else f"raised on rank {LAST}"):
        dg.gradient(u, side=last("up", "full"))


@several_ranks
def test_ranks_that_disagree(u):
    with pytest.raises(ValueError, match=f"degree is 1 on rank 0, but 2 on rank {LAST}"):
        dg.Space(u.space.mesh, last(2, 1))
    with pytest.raises(ValueError, match="side is 'full' on rank 0, but 'plus'"):
        dg.gradient(u, side=last("plus", "full"))
    with pytest.raises(ValueError, match="axes"):
        dg.derivative(u, axis=last(1, 0))
    with pytest.raises(RuntimeError, match="same calls"):
        last(u.norm, lambda: dg.gradient(u))()
    with pytest.raises(ValueError, match="outside this rank's part"):
        dg.project(lambda x, y: u(1 - x, 1 - y), u.space)


def test_one_rank_alone_may_look_at_its_part(u):
    if RANK == 0:
        assert "of this rank" in repr(2 * u + 1)
        assert u.space.mesh.locate(2, 2) == -1


def test_what_is_not_distributed_says_so(u):
    problem = pde.Elliptic(source=1, reaction=1)
    calls = [
        u.space.mesh.refine,
        u.plot,
        lambda: pickle.dumps(u),
        lambda: pde.solve(problem, u.space),
        lambda: pde.assemble(problem, u.space),
        lambda: pde.eigenpairs(problem, u.space, 1),
        lambda: pde.adapt(problem, u.space, tolerance=1),
        lambda: pde.convergence(problem, u.space, 2),
        lambda: pde.estimate(problem, u),
        lambda: pde.energy_norm(problem, u),
        lambda: dg.derivative_matrix(u.space),
        lambda: dg.derivative_operator(u.space),
        lambda: dg.evaluation_matrix(u.space, 0, 0),
    ]
    for call in calls:
        with pytest.raises(NotImplementedError, match="is not distributed"):
            call()


LINE = {"points": [RANK, RANK + 1.0], "cells": [[0, 1]], "global_point_ids": [RANK, RANK + 1]}


@pytest.mark.parametrize(
    ("message", "change", "ranks"),
    [
        ("refers to point 2", {"cells": [[0, 2]]}, 1),
        ("NaN", {"points": [np.nan, 0]}, 1),
        ("has 2 points", {"global_point_ids": [1]}, 1),
        ("more than once", {"global_point_ids": [7, 7]}, 1),
        ("from 0 to", {"global_point_ids": [-1, 7]}, 1),
        ("global point 0 is at", {"global_point_ids": [0, 99]}, 2),
        ("ghost cells", {"points": [0, 1], "global_point_ids": [0, 1]}, 2),
        ("all have the facet", {"points": [1, 1.5], "global_point_ids": [1, 99]}, 3),
        ("differ in dimension", {"points": np.eye(3)[:, :2], "cells": [[0, 1, 2]]}, 2),
    ],
)
def test_parts_that_form_no_mesh(message, change, ranks):
    if COMM.size < ranks:
        pytest.skip(f"It takes {ranks} ranks.")
    with pytest.raises(dg.MeshError, match=message):
        mpi.from_parts(**(LINE | last(change, {})))


def test_empty_lists_are_a_rank_with_no_cells():
    with pytest.raises(dg.MeshError, match="No rank has cells"):
        mpi.from_parts([], [], [])
    part = mpi.from_parts(*last((np.eye(3)[:, :2], [[0, 1, 2]], [0, 1, 2]), ([], [], [])))
    assert_close(dg.derivative("x", dg.Space(part, 1)).integral(), 0.5)
    assert part.locate(0.1, 0.1) == last(0, -1)
