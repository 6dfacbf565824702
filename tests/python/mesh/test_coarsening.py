"""Coarsening, and fields that move between the refinements of one mesh."""

import pickle

import numpy as np
import pytest

import dgcalculus as dg
from support import any_cells
from support.meshes import KINDS, assert_close, box, jitter, of_kind, random_field, shuffle

OTHERS = [
    "hanging quad",
    "hanging hexahedron",
    "sphere",
    "warped quad",
    "curved triangle",
    "helix",
    "book",
    "pipes",
]
each_kind = pytest.mark.parametrize("kind", [1, 2, 3, *KINDS, *OTHERS])


def root(kind, periodic=False):
    if kind in OTHERS:
        return any_cells.of_kind(kind)
    if kind in (1, 2, 3):
        return shuffle(jitter(box(kind, 2, periodic=periodic), 0.5))
    return of_kind(kind, 2, periodic=periodic)


def adapted(mesh, seed, rounds=3):
    rng = np.random.default_rng(seed)
    for _ in range(rounds):
        mesh = mesh.refine(rng.choice(mesh.n_cells, 2))
        mesh = mesh.coarsen(rng.random(mesh.n_cells) < 0.7)
    return mesh


def plain(mesh):
    return (
        mesh.points.tolist(),
        {name: np.sort(rows).tolist() for name, rows in mesh.cells.items()},
        {name: sorted(np.sort(rows).tolist()) for name, rows in mesh.boundaries.items()},
    )


def stranger(mesh):
    """The same cells with no ancestry. It warns of any seam."""
    return dg.Mesh(mesh.points, mesh.cells, periodic=mesh.periodic)


@each_kind
@pytest.mark.parametrize("marked", [None, [1]])
def test_coarsening_undoes_a_refinement(kind, marked):
    mesh = root(kind)
    assert plain(mesh.refine(marked).coarsen()) == plain(mesh) == plain(mesh.coarsen())
    assert plain(mesh.refine(marked).refine().coarsen()) == plain(mesh.refine(marked))


@each_kind
@pytest.mark.parametrize("periodic", [False, True])
def test_any_history_keeps_the_domain_and_leads_back(kind, periodic):
    mesh = root(kind, periodic)
    other = adapted(mesh, 0, 4)
    for own in (other, stranger(other)):
        ones = [dg.project(1, dg.Space(m, 0), accuracy=9) for m in (mesh, own)]
        for where in (None, "boundary", *own.boundaries):
            assert ones[1].integral(where) == pytest.approx(ones[0].integral(where), rel=1e-3, abs=1e-12)
    for _ in range(12):
        other = other.coarsen()
    assert plain(other) == plain(mesh)


@each_kind
def test_a_projection_between_two_histories_is_exact(kind):
    """It keeps the integral, and its error is orthogonal to it. Surfaces have no exact rule."""
    mesh = root(kind)
    u = random_field(dg.Space(adapted(mesh, 1), 2), (2,))
    v = dg.project(u, dg.Space(adapted(mesh, 2), 1))
    tolerance = 1e-4 if mesh.cell_dim < mesh.dim and kind not in ("sphere", "book", "pipes") else 1e-12
    assert_close(v.integral(), u.integral(), tolerance)
    assert u.error(v) == pytest.approx(v.error(u), rel=1e-12)
    assert u.error(v) ** 2 + v.norm() ** 2 == pytest.approx(u.norm() ** 2, rel=10 * tolerance)


@pytest.mark.parametrize("kind", [1, 2, 3, *KINDS])
def test_a_field_on_the_root_is_found_where_a_search_finds_it(kind):
    u = random_field(dg.Space(root(kind), 2)) * (1 + 2j)
    fine = adapted(u.space.mesh, 3)
    moved = dg.project(u, dg.Space(fine, 2))
    assert_close(moved, dg.project(u, dg.Space(stranger(fine), 2), accuracy=6), 1e-9)
    assert_close(dg.project(moved, u.space), u, 1e-11)
    assert moved.error(u) < 1e-12


def test_only_whole_families_merge():
    fine = box(2, 2, cell="quad").refine()
    assert [fine.coarsen(np.arange(k)).n_cells for k in (0, 3, 4, 7, 8)] == [16, 16, 13, 13, 10]
    with pytest.raises(ValueError, match="marked refers to cell 16"):
        fine.coarsen([16])


def test_a_bisected_mesh_stays_conforming():
    mesh = adapted(shuffle(jitter(box(3, 2), 0.5)), 4, 8)
    assert mesh.n_cells > 48
    assert len(dg.pde.assemble(dg.pde.Elliptic(), dg.Space(mesh, 1)).load) == mesh.n_points


def test_names_and_data_carry_over():
    fine = (
        dg.Mesh([0, 1, 4], [(0, 1), (1, 2)], regions={"b": [1]}, point_sets={"end": [2]}).refine().refine([0])
    )
    fine.point_data["x"] = fine.points[:, 0]
    fine.cell_data.update(x=dg.project("x", dg.Space(fine, 0)).coefficients, label=list("abcde"))
    fine.cell_data["gaps"] = np.array([1, np.nan, np.inf, 3, 5])
    coarse = fine.coarsen().coarsen()
    assert coarse.point_data["x"].tolist() == [0, 1, 4]
    assert coarse.cell_data["x"] == pytest.approx([0.5, 2.5])
    assert coarse.cell_data["gaps"] == pytest.approx([np.nan, 4], nan_ok=True)
    assert coarse.cell_data["label"].tolist() == ["a", "d"]
    assert (coarse.regions["b"].tolist(), coarse.point_sets["end"].tolist()) == ([1], [2])


def test_a_saved_mesh_remembers_its_history(tmp_path):
    mesh = root("mixed")
    u = random_field(dg.Space(adapted(mesh, 5), 1))
    dg.save(tmp_path / "u.npz", u=u)
    for copy in (dg.load(tmp_path / "u.npz")["u"], pickle.loads(pickle.dumps(u))):
        assert plain(copy.space.mesh.coarsen()) == plain(u.space.mesh.coarsen())
        assert dg.project(copy, dg.Space(mesh, 0)).integral() == pytest.approx(u.integral(), rel=1e-12)


def test_unrelated_meshes_are_still_searched():
    u = dg.project("x + y", dg.Space(box(2, 2).refine(), 1))
    for mesh in (
        box(2, 3).refine(),
        jitter(box(2, 2), 0.5).refine(),
        dg.Mesh(box(2, 1).points, {"polygon": [[0, 1, 3, 2]]}),
    ):
        assert dg.project(u, dg.Space(mesh, 1)).error("x + y") < 1e-12


def test_cell_sizes():
    assert dg.Mesh.box((0, 0, 0), (1, 2, 4), 2, cell="hexahedron").cell_sizes == pytest.approx(np.ones(8))
    assert dg.Mesh([(0, 0), (3, 4), (3, 6)], [(0, 1), (1, 2)]).cell_sizes == pytest.approx([5, 2])
