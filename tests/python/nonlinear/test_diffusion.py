import numpy as np
import pytest

import dgcalculus as dg
from dgcalculus import pde
from support import any_cells
from support.meshes import assert_close, assert_jacobian, box, random_field, unruly


def hooke(u, g):
    return g + g.swapaxes(0, 1) + 2 * np.trace(g) * np.eye(len(g))[..., None]


def with_ends(mesh):
    """Half of the boundary facets are "fixed", and a quarter "loaded"."""
    centres = mesh.points[
        dg.Mesh(mesh.points, mesh.cells, boundaries={"all": lambda *x: x[0] == x[0]}).boundaries["all"]
    ]
    low, high = np.quantile(centres.mean(axis=1)[:, 0], [0.3, 0.8]) if len(centres) else (0, 0)
    names = {"fixed": lambda *x: x[0] < low + 1e-6, "loaded": lambda *x: x[0] > max(high - 1e-6, low + 1e-6)}
    return dg.Mesh(mesh.points, mesh.cells, boundaries=names)


def assert_is_the_elliptic_system(space, penalty, tolerance=1e-11):
    """For a diffusion that is constant in each cell, since the two weigh a penalty differently within one."""
    space = dg.Space(with_ends(space.mesh), space.degree)
    k = dg.Field(dg.Space(space.mesh, 0), np.random.default_rng(0).uniform(1, 3, space.mesh.n_cells))
    conditions = [pde.Dirichlet("1 + x**2", where="fixed"), pde.Robin(2, "x", where="loaded")]
    system = pde.assemble(pde.Elliptic(k, conditions=conditions), space, method="dwdg", penalty=penalty)
    u = random_field(space)
    bend = dg.diffusion(
        lambda u, g, k: k * g,
        u,
        given=k,
        values={"fixed": "1 + x**2"},
        fluxes={"loaded": lambda u, n, x: x[0] - 2 * u},
        penalty=penalty,
    )
    assert_close(system.mass @ bend.coefficients, system.load - system.matrix @ u.coefficients, tolerance)


@pytest.mark.parametrize("penalty", [0, 3])
def test_it_is_the_system_of_dwdg(space, penalty):
    assert_is_the_elliptic_system(space, penalty, 1e-11 if not penalty else 1e-6)


@pytest.mark.parametrize("kind", [kind for kind in any_cells.KINDS if kind != "sphere"])
def test_it_is_that_on_any_cell(kind):
    is_curved = kind in ("warped quad", "curved triangle", "curved quad", "helix")
    assert_is_the_elliptic_system(dg.Space(any_cells.of_kind(kind), 2), 0, 1e-3 if is_curved else 1e-9)


def test_the_default_gives_the_solution_of_dwdg():
    space = dg.Space(unruly(2, 4), 2)
    problem = pde.Elliptic(
        "1 + x * y", source=1, conditions=[pde.Dirichlet("y", where="xmin"), pde.Neumann(2, where="ymax")]
    )
    u = pde.newton(
        lambda u: (
            1
            + dg.diffusion(
                lambda u, g, k: k * g, u, given="1 + x * y", values={"xmin": "y"}, fluxes={"ymax": 2}
            )
        ),
        dg.project(0, space),
    )
    assert_close(u, pde.solve(problem, space, method="dwdg"), 1e-10)


def nonlinear(u, g, k):
    return (1 + k * k + (u * u).sum(0)) * g + np.tanh(g[::-1])


@pytest.mark.parametrize("kind", ["polygon", "hybrid", "hanging quad", "sphere", "book", "pipes"])
@pytest.mark.parametrize("penalty", [None, 2])
def test_the_fluxes_through_the_boundary_are_all_that_is_gained(kind, penalty):
    space = dg.Space(any_cells.of_kind(kind), 2)
    u = random_field(space, (2,)) / 4
    bend = dg.diffusion(nonlinear, u, given="x", fluxes=(3, lambda u, n, x: u[0]), penalty=penalty)
    expected = [3 * dg.project(1, space).integral("boundary"), u[0].integral("boundary")]
    assert_close(bend.integral(), expected, 1e-13 * max(1, bend.norm()))


def test_the_flux_through_a_fixed_side_balances_the_source():
    space, walls = dg.Space(unruly(2, 4), 2), {"xmin": "y", "ymax": 1}
    u = pde.newton(lambda u: dg.diffusion(lambda u, g: 2 * g, u, values=walls) + 3, dg.project(0, space))
    assert 2 * dg.gradient(u, boundary=walls).flux(list(walls)) == pytest.approx(-3, rel=1e-11)


@pytest.mark.parametrize(
    "kind", ["line", "triangle", "tetra", "polygon", "hanging quad", "curved triangle", "book"]
)
@pytest.mark.parametrize("penalty", [None, 2])
def test_the_jacobian(kind, penalty):
    dims = {"line": 1, "triangle": 2, "tetra": 3}
    mesh = with_ends(unruly(dims[kind], 2) if kind in dims else any_cells.of_kind(kind))

    def residual(u, k):
        fluxes = {"fixed": (None, lambda u, n, x: u[0] ** 3), "loaded": lambda u, n, x: np.sin(u) * n[0]}
        return dg.diffusion(
            nonlinear, u, given=k, values={"fixed": ("x", None)}, fluxes=fluxes, penalty=penalty
        )

    assert_jacobian(residual, random_field(dg.Space(mesh, 1), (2,)) / 9, random_field(dg.Space(mesh, 2)) / 9)


@pytest.mark.parametrize(
    "conditions",
    [
        {"values": {"xmin": (0, None), "ymin": [None, 0]}, "fluxes": {"xmax": (3, 0)}},
        {
            "values": {"xmin": lambda x, y: (x, None), "ymin": (None, "y")},
            "fluxes": {"xmax": np.array([3, 0])},
        },
        {"values": "x, -y / 2", "fluxes": {"xmax": (3, None), "ymax": 0}},
        {"values": {"xmin": (0, None), "ymin": (None, 0)}, "fluxes": lambda u, n, x: (3 * n[0], 0)},
    ],
)
def test_a_plate_on_rollers_is_stretched_evenly(conditions):
    """With these moduli, a stress of 3 along x gives the strains 1 and -1/2."""
    start = dg.project((0, 0), dg.Space(unruly(2, 3), 1))
    assert pde.newton(lambda u: dg.diffusion(hooke, u, **conditions), start).error("x, -y / 2") < 1e-11


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_one_layer_of_cells_between_rollers_is_in_plane_strain(degree):
    mesh = dg.Mesh.box((0, 0, 0), (1, 1, 0.2), (2, 2, 1), cell="hexahedron")
    rollers = {
        "xmin": (0, None, None),
        "ymin": (None, 0, None),
        "zmin": (None, None, 0),
        "zmax": (None, None, 0),
    }
    start = random_field(dg.Space(mesh, degree), (3,))
    u = pde.newton(lambda u: dg.diffusion(hooke, u, values=rollers, fluxes={"xmax": (3, 0, 0)}), start)
    assert u.error("x, -y / 2, 0") < 1e-10


@pytest.mark.parametrize("cell", ["triangle", "quad"])
def test_a_nearly_incompressible_solid_does_not_lock(cell):
    exact = "sin(x) * cos(y), -cos(x) * sin(y)"

    def error(steps, modulus):
        def stress(u, g):
            return g + g.swapaxes(0, 1) + modulus * np.trace(g) * np.eye(2)[..., None]

        space = dg.Space(box(2, steps, cell=cell), 2)
        force = 2 * dg.project(exact, space)
        return pde.newton(lambda u: dg.diffusion(stress, u, values=exact) + force, 0 * force).error(exact)

    assert error(8, 1e4) < 5 * error(8, 1)
    assert np.log2(error(4, 1) / error(8, 1)) > 2.8


def test_complex_values_and_a_flux_with_no_axis_in_1d():
    u = dg.project("(1 + 2j) * x**2", dg.Space(box(1, 3), 2))
    bend = dg.diffusion(lambda u, g: 1j * g[0], u, values={"xmax": 1 + 2j}, penalty=1)
    assert bend.error(2j * (1 + 2j)) < 1e-11


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"values": {"left": 0}}, ValueError, "values has the name 'left'"),
        (
            {"fluxes": {"xmin": (1, 2, 3)}},
            ValueError,
            r"fluxes\['xmin'\] has shape \(3,\), but u has shape \(2,\)",
        ),
        (
            {"values": {"xmin": (0, None)}, "fluxes": {"xmin": (1, 1)}},
            ValueError,
            "both give component 0 of u",
        ),
        ({"values": 0, "fluxes": 1}, ValueError, "values and fluxes both"),
        ({"flux": lambda g: g}, TypeError, r"flux\(u, grad_u\)"),
        ({"flux": lambda u, g: u}, ValueError, r"must have shape \(2, 2\)"),
        ({"given": 1}, TypeError, r"flux\(u, grad_u, given\[0\]\)"),
        ({"penalty": -1}, ValueError, "penalty is -1"),
        ({"fluxes": lambda u, n, x: np.sqrt(-u)}, ValueError, r"fluxes\[0\] is nan at the point"),
    ],
)
def test_bad_calls(change, error, message):
    with pytest.raises(error, match=message):
        dg.diffusion(**{"flux": hooke, "u": dg.project((1, 1), dg.Space(box(2, 2), 1)), **change})
