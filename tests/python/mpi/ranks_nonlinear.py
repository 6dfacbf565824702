"""All explicit work on the parts gives the serial result."""

import numpy as np
import pytest

import dgcalculus as dg
from dgcalculus import pde
from support.meshes import assert_close, box, random_field
from support.parts import COMM, LAST, RANK, assert_gathers_to, each_mesh, on_first, pair, restrict, split


def flux(u, x):
    return np.sin(u[::-1, None] * (1 + x))


@each_mesh
def test_the_operators(name):
    mesh, part = pair(name)
    u = random_field(dg.Space(mesh, 2), (2,))
    v = restrict(u, part)
    jobs = [
        lambda u: dg.apply(lambda u, x: (u[0] * x, np.exp(u[1] / 9), 1), u, "x") + np.cos(u @ u / 9),
        lambda u: dg.lift(lambda a, b, n, x: (a - b**2)[:, None] * n * x[0], u, boundary="x"),
        lambda u: dg.flux_divergence(flux, u, speed=lambda u, n, x: u * n[0], boundary=lambda u, n, x: -u),
        lambda u: dg.flux_divergence(flux, u, numerical=lambda a, b, n, x: a * n[0] + np.sin(b) * x[0]),
        lambda u: dg.flux_divergence(lambda u, x: u[:, None] * x, 1j * u, speed=1),
        lambda u: dg.gradient(u, side="broken"),
        lambda u: dg.lift(lambda a, b, n, x, c, d: a * d - c, u, given=u[0] * u[1]),
        lambda u: dg.flux_divergence(lambda u, x, k: k * flux(u, x), u, given="1 + x", speed=1),
        lambda u: dg.diffusion(lambda u, g: np.tanh(g) * u[0], u, values=("x", None), fluxes={}),
        lambda u: dg.diffusion(lambda u, g, k: k * g, u, given=u[0], fluxes=lambda u, n, x: u**2, penalty=2),
        lambda u: dg.limit(u / 9 + 1, bounds=(None, None), positive=[0, lambda u: u[1] - 0.1 / u[0]]),
        lambda u: dg.limit(u / 1000 + dg.project("x", u.space)),
        lambda u: dg.limit(u, slack=0.1),
        lambda u: dg.limit(u, bounds=(-5, 5)),
        lambda u: dg.Field.from_values(u.space, u.values() * u.space.points[:, :1]),
    ]
    for job in jobs:
        assert_gathers_to(job(v), on_first(job, u), 1e-11)
    w, z = dg.gradient(v), dg.gradient(u)
    for number in (dg.Field.min, dg.Field.max, dg.Field.flux, lambda u: u.integral(lambda *x: x[0] < 0.6)):
        assert_close(number(w), number(z), 1e-11)


def test_conditions_that_some_ranks_lack():
    grid = box(2, 6, cell="quad")
    mesh = dg.Mesh(grid.points, grid.cells, boundaries=grid.boundaries, regions={"a": [0], "b": range(1, 36)})
    u = random_field(dg.Space(mesh, 2), (2,))
    v = restrict(u, split(mesh))
    conditions = {
        "values": {"xmin": lambda x, y: (y, None), "ymin": 1j},
        "fluxes": {"xmax": (None, lambda u, n, x: u[0] ** 2)},
    }
    for job in (
        lambda u: dg.diffusion(lambda u, g, k: k * g, u, given={"a": 3, "b": "1 + x"}, **conditions),
        lambda u: dg.lift(lambda a, b, n, x: a[:, None] * n, u, where="xmax"),
    ):
        assert_gathers_to(job(v), on_first(job, u), 1e-11)


def test_steps_by_tolerance_for_several_unknowns():
    def run(mesh):
        def rate(t, u, v):
            return v, dg.diffusion(lambda u, g: g, u, values=0)

        start = dg.project("sin(pi * x)", dg.Space(mesh, 2)), dg.project(0, dg.Space(mesh, 1))
        return pde.evolve(rate, start, 0.05, tolerance=1e-3)[0]

    mesh, part = pair("intervals")
    assert_gathers_to(run(part), on_first(run, mesh), 1e-8)


def test_one_rank_may_add_and_scale_alone():
    u = dg.project(1, dg.Space(pair("triangles")[1], 0))
    if RANK == LAST:
        assert_close(np.float64(3) * u - u / 2 + 1, 3.5)


def test_integrals_by_name():
    grid = box(2, 4, cell="quad")
    named = {**grid.boundaries, "all": grid.facets}
    mesh = dg.Mesh(grid.points, grid.cells, boundaries=named, regions={"corner": [0, 1]})
    u = random_field(dg.Space(mesh, 1), (2,))
    v = restrict(u, split(mesh))
    for where in ("corner", "all", "xmin", "boundary", lambda x, y: y == 1):
        assert_close(v.integral(where), u.integral(where))
    assert_close(v.flux("ymax"), u.flux("ymax"))


def test_time_steps_and_their_series(tmp_path):
    mesh, part = pair("periodic triangles")
    path = COMM.bcast(tmp_path) / "run.pvd"

    def run(mesh, callback=None):
        def rate(t, u):
            return -dg.flux_divergence(lambda u, x: (u**2 / 2, u), u, speed=lambda u, n, x: u * n[0] + n[1])

        start = dg.project("sin(2 * pi * x) + cos(2 * pi * y)", dg.Space(mesh, 2))
        return pde.evolve(
            rate,
            start,
            0.02,
            lambda u: 0.01 / abs(u.values()).max(),
            method="ssp3",
            limiter=dg.limit,
            callback=callback,
        )

    assert_gathers_to(run(part, lambda t, u: dg.write(path, time=t, u=u)), on_first(run, mesh), 1e-11)
    assert (len(dg.times(path)) > 3, dg.times(path)[-1]) == (True, 0.02)


def test_a_failure_on_one_rank_reaches_all():
    u = dg.project(1, dg.Space(pair("triangles")[1], 1))
    with pytest.raises(pde.SolverError, match=r"from t = 0\.5") as caught:
        pde.evolve(
            lambda t, u: dg.apply(lambda u: u * (np.nan if t > 0.5 and RANK == LAST else 0), u), u, 1, 0.25
        )
    assert caught.value.last.error(1) < 1e-14
    with pytest.raises(ZeroDivisionError):
        pde.evolve(lambda t, u: u, u, 1, 0.5, callback=lambda t, u: 1 / (RANK - LAST))
    assert "none for one rank's part" in u._repr_html_().replace("&#x27;", "'")
