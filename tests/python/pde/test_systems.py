"""Several unknowns, and levels that the equations leave free."""

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

import dgcalculus as dg
from dgcalculus import pde
from support.meshes import assert_close, assert_jacobian, box, random_field, unruly

MESH, FLOW = unruly(2, 3), "y**2, x**2"
START = dg.project((0, 0), dg.Space(MESH, 2)), dg.project(5, dg.Space(MESH, 1))


def stokes(u, p, walls=FLOW, viscosity=1):
    """Its pressure is 2 (x + y) times the viscosity, up to a constant."""
    viscous = dg.diffusion(lambda u, g: viscosity * g, u, values=walls)
    return dg.gradient(p, u.space) - viscous, dg.divergence(u, p.space, boundary=walls)


def bend(u, **conditions):
    return dg.diffusion(lambda u, g: g, u, **conditions)


@pytest.mark.parametrize(("zero_mean", "mean"), [([1], 0), (-1, 0), ((), 5)])
@pytest.mark.parametrize("solver", ["auto", spsolve])
def test_stokes_flow_needs_no_padding(zero_mean, mean, solver):
    u, p = pde.newton(stokes, START, zero_mean=zero_mean, solver=solver)
    assert (u.space.degree, p.space.degree) == (2, 1)
    assert u.error(FLOW) + p.error(f"2 * (x + y - 1) + {mean}") < 1e-10


@pytest.mark.parametrize("viscosity", [1e-9, 1e21])
def test_it_takes_any_units(viscosity):
    u, p = pde.newton(lambda u, p: stokes(u, p, FLOW, viscosity), START, zero_mean=[1])
    assert u.error(FLOW) + (p / viscosity).error("2 * (x + y - 1)") < 1e-9


def test_the_blocks_of_a_jacobian_are_in_order():
    u, p = (random_field(field.space, field.shape) for field in START)
    values, matrix = dg.jacobian(stokes, (u, p))
    assert [value.space for value in values] == [u.space, p.space]
    assert_close(
        matrix[: 2 * u.space.size, -p.space.size :] @ p.coefficients,
        dg.gradient(p, u.space).coefficients.ravel(),
    )
    assert_jacobian(lambda u, p: (u * p + stokes(u, p)[0], dg.project(u @ u, p.space)), u, p)


def test_a_tuple_stays_one_field_for_a_function_of_one():
    one = dg.project(1, dg.Space(MESH, 1))
    assert pde.newton(lambda u, a=2: u * u - a * a, (one, one)).error((2, 2)) < 1e-10
    assert isinstance(pde.newton(lambda a, b: (a - 1, b - a), (one, one)), tuple)
    with pytest.raises(ValueError, match="let F take an argument for each"):
        pde.newton(lambda u: u, START)


def test_each_part_of_a_mesh_keeps_its_own_mean():
    mesh = dg.Mesh([0, 0.5, 1, 2, 2.5, 3], [(0, 1), (1, 2), (3, 4), (4, 5)], boundaries={"end": [[5]]})
    space = dg.Space(mesh, 8)
    source, start = dg.project("pi**2 * cos(pi * x)", space), dg.project("x", space)
    assert pde.newton(lambda u: bend(u) + source, start).error("cos(pi * x) + floor(x / 2) * 2 + 0.5") < 1e-8
    fixed = pde.newton(lambda u: bend(u, values={"end": 0}) + source, start)
    assert fixed.error("cos(pi * x) + where(x < 1.5, 0.5, 1)") < 1e-8


def test_a_conserved_mean_stays_where_constants_are_not_free():
    """The density in a potential is a multiple of exp(-x), and no constant."""
    start = dg.project(1, dg.Space(box(1, 4), 6))
    u = pde.newton(lambda u: dg.diffusion(lambda u, g: g + u, u), start)
    assert u.error("exp(-x) / (1 - exp(-1))") < 1e-9


def test_a_level_that_is_free_only_at_the_start():
    space = dg.Space(box(1, 4), 4)
    source = dg.project("(1 + cos(pi * x))**3 + pi**2 * cos(pi * x)", space)
    assert pde.newton(lambda u: bend(u) - u**3 + source, dg.project(0, space)).error("1 + cos(pi * x)") < 1e-4


def test_data_that_do_not_balance_are_reported():
    with pytest.raises(pde.SolverError, match="equation for unknown 1 stays at 1") as caught:
        pde.newton(lambda u, p: stokes(u, p, "x, 0"), START, zero_mean=[1])
    assert [field.shape for field in caught.value.last] == [(2,), ()]
    with pytest.warns(UserWarning, match="do not quite balance.*0.001"):
        pde.newton(lambda u, p: stokes(u, p, "1 + x / 1000, 0"), START)
    with pytest.raises(pde.SolverError, match="zero_mean cannot choose"):
        pde.newton(lambda u: bend(u, values=1), START[1], zero_mean=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"F": lambda u, p: u}, "must give 2 fields"),
        ({"F": lambda u, p: (p, u)}, r"shape \(\), but unknown 0 has shape \(2,\)"),
        ({"F": lambda u, p: (dg.gradient(p), p)}, "degree 1, but unknown 0 has degree 2"),
        ({"zero_mean": [2]}, "zero_mean is 2"),
        ({"u": (START[0], dg.project(0, dg.Space(box(2, 1), 1)))}, "different meshes"),
    ],
)
def test_bad_calls(change, message):
    with pytest.raises(ValueError, match=message):
        pde.newton(**{"F": stokes, "u": START, **change})


@pytest.mark.parametrize("method", ["continuous", "dwdg", "ldg"])
def test_a_complex_diffusion_absorbs_a_wave(method):
    """Beyond x = 1 the coordinate is stretched into the complex plane, so nothing comes back."""
    stretch = "(1 + 30j * maximum(x - 1, 0)**2)"
    problem = pde.Elliptic(
        f"1 / {stretch}",
        reaction=f"-100 * {stretch}",
        conditions=[pde.Dirichlet(1, where="xmin"), pde.Dirichlet(0, where="xmax")],
    )
    u = pde.solve(problem, dg.Space(dg.Mesh.box(0, 1.5, 30), 5), method=method)
    x = np.linspace(0, 1, 30)
    assert_close(u(x), np.exp(10j * x), 1e-6)


@pytest.mark.parametrize("method", ["continuous", "dwdg"])
def test_a_complex_matrix_as_diffusion(method):
    problem = pde.Elliptic(
        [[1j, 2], [0, -1 + 1j]], source=-2j - 2, conditions=[pde.Dirichlet("x**2 + x * y")]
    )
    u = pde.solve(problem, dg.Space(MESH, 2), method=method)
    assert u.error("x**2 + x * y") < 1e-11
    assert pde.energy_norm(pde.Elliptic(3 + 4j), dg.project("x", u.space)) == pytest.approx(np.sqrt(5))
    values, _ = pde.eigenpairs(
        pde.Elliptic(1 + 1j, conditions=[pde.Dirichlet(0)]), dg.Space(box(1, 60), 4), 2
    )
    assert values == pytest.approx((1 + 1j) * np.pi**2 * np.array([1, 4]))
