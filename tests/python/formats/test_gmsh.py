"""What Gmsh itself writes: its own format, and Abaqus, MED, SU2 and CGNS files."""

import numpy as np
import pytest

import dgcalculus as dg
from support.files import command, cubic, cubic_slope, gmsh_box, gmsh_session, measure
from support.meshes import assert_close

VERSIONS = [(2.2, 0), (2.2, 1), (4.0, 0), (4.1, 0), (4.1, 1)]


def assert_is_the_box(mesh):
    """Its cells are straight only if their nodes are in the right order."""
    assert measure(mesh) == pytest.approx(1)
    assert dg.project("x * x * y", dg.Space(mesh, 2)).integral() == pytest.approx(1 / 6)
    assert dg.derivative(0, dg.Space(mesh, 0), boundary={"left": 1}).integral() == pytest.approx(-1)
    assert len(mesh.regions["body"]) == mesh.n_cells


def add_view(gmsh, name, kind, tags, rows, step=0, view=None):
    view = gmsh.view.add(name) if view is None else view
    gmsh.view.addModelData(view, step, "", kind, tags, np.reshape(rows, (len(tags), -1)), step / 2, 1)
    return view


def nodes_of(gmsh):
    tags, points, _ = gmsh.model.mesh.getNodes()
    return tags, points.reshape(-1, 3)


def cells_of(gmsh, dim):
    """Their tags, and the places of their nodes."""
    _, (tags,), (nodes,) = gmsh.model.mesh.getElements(dim)
    return tags, np.array([gmsh.model.mesh.getNode(node)[0] for node in nodes]).reshape(len(tags), -1, 3)


@pytest.mark.parametrize(("order", "incomplete"), [(1, 0), (2, 0), (2, 1), (3, 0), (6, 0)])
@pytest.mark.parametrize("cubes", [False, True])
@pytest.mark.parametrize("dim", [2, 3])
def test_every_order_of_nodes(dim, cubes, order, incomplete, tmp_path):
    with gmsh_session(Mesh_SecondOrderIncomplete=incomplete) as gmsh:
        gmsh_box(gmsh, dim, cubes, order, n=1)
        gmsh.write(str(tmp_path / "a.msh"))
    assert_is_the_box(dg.Mesh.read(tmp_path / "a.msh"))


@pytest.mark.parametrize(("version", "binary"), VERSIONS)
@pytest.mark.parametrize("partitions", [1, 3])
def test_data_follow_shuffled_tags_and_partitions(version, binary, partitions, tmp_path):
    path = tmp_path / "a.msh"
    with gmsh_session(Mesh_MshFileVersion=version, Mesh_Binary=binary, PostProcessing_SaveMesh=0) as gmsh:
        gmsh_box(gmsh, 2, n=4)
        rng, mesh = np.random.default_rng(0), gmsh.model.mesh
        for renumber, old in (
            (mesh.renumberNodes, mesh.getNodes()[0]),
            (mesh.renumberElements, np.concatenate(mesh.getElements()[1])),
        ):
            renumber(old, 3 * rng.permutation(len(old)) + 5)
        if partitions > 1 and version != 4:
            mesh.partition(partitions)
        gmsh.write(str(path))
        (tags, points), (cells, corners) = nodes_of(gmsh), cells_of(gmsh, 2)
        for half in (slice(0, None, 2), slice(1, None, 2)):  # as two partitions write a view
            gmsh.view.write(add_view(gmsh, "f", "NodeData", tags[half], cubic(points[half])), str(path), True)
        gmsh.view.write(
            add_view(gmsh, "k", "ElementData", cells, corners[..., 0].mean(axis=1)), str(path), True
        )
    mesh = dg.Mesh.read(path)
    assert_is_the_box(mesh)
    assert set(mesh.boundaries) == {"left"}
    assert_close(mesh.point_data["f"], cubic(mesh.points))
    assert_close(mesh.cell_data["k"], mesh.points[mesh.cells["triangle"], 0].mean(axis=1))


def test_the_ghosts_in_one_partitions_file(tmp_path):
    with gmsh_session(Mesh_PartitionCreateGhostCells=1, Mesh_PartitionSplitMeshFiles=1) as gmsh:
        gmsh_box(gmsh, 2, n=4)
        gmsh.model.mesh.partition(2)
        gmsh.write(str(tmp_path / "a.msh"))
    assert sum(measure(dg.Mesh.read(tmp_path / f"a_{k}.msh")) for k in (1, 2)) == pytest.approx(1)


def test_the_steps_of_a_view(tmp_path):
    with gmsh_session() as gmsh:
        gmsh_box(gmsh, 2)
        (tags, points), view = nodes_of(gmsh), None
        for step in range(3):
            view = add_view(gmsh, "f", "NodeData", tags, step * points[:, 0], step, view)
        gmsh.view.write(view, str(tmp_path / "a.msh"))
        gmsh.view.write(
            add_view(gmsh, "fixed", "NodeData", tags, points[:, 1]), str(tmp_path / "a.msh"), True
        )
    assert dg.times(tmp_path / "a.msh").tolist() == [0, 0.5, 1]
    mesh = dg.Mesh.read(tmp_path / "a.msh", time=0.6)
    assert_close(np.c_[mesh.point_data["f"], mesh.point_data["fixed"]], mesh.points)
    with pytest.warns(UserWarning, match="3 time steps, and the last is read"):
        assert_close(dg.Mesh.read(tmp_path / "a.msh").point_data["f"], 2 * mesh.points[:, 0])


@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize("jump", [0, 5])
def test_values_at_each_cells_own_nodes(binary, jump, tmp_path):
    with gmsh_session(Mesh_Binary=binary, PostProcessing_Binary=binary) as gmsh:
        gmsh_box(gmsh, 3, order=2, n=4)
        cells, nodes = cells_of(gmsh, 3)
        values = cubic(nodes.reshape(-1, 3)).reshape(len(cells), -1) + jump * (
            nodes[..., :1].mean(axis=1) > 0.5
        )
        gmsh.view.write(add_view(gmsh, "f", "ElementNodeData", cells, values), str(tmp_path / "a.msh"))
    if jump:
        with pytest.warns(UserWarning, match="'f' jump between cells"):
            assert dg.Mesh.read(tmp_path / "a.msh").cell_data["f"].shape == (384, 10)
    else:
        mesh = dg.Mesh.read(tmp_path / "a.msh")
        assert_close(mesh.point_data["f"], cubic(mesh.points))
    out = command("gradient", tmp_path / "a.msh", "--field", "f")
    assert_close(out["gradient_f"], cubic_slope(out.points), 1e-9)


@pytest.mark.parametrize(
    ("suffix", "order", "incomplete"),
    [(".inp", 1, 0), (".inp", 2, 1), (".med", 1, 0), (".med", 2, 0), (".med", 2, 1), (".su2", 1, 0)],
)
@pytest.mark.parametrize("cubes", [False, True])
@pytest.mark.parametrize("dim", [2, 3])
def test_other_formats_keep_their_names(dim, cubes, suffix, order, incomplete, tmp_path):
    with gmsh_session(Mesh_SecondOrderIncomplete=incomplete) as gmsh:
        gmsh_box(gmsh, dim, cubes, order)
        gmsh.write(str(tmp_path / f"a{suffix}"))
    mesh = dg.Mesh.read(tmp_path / f"a{suffix}")
    if suffix == ".su2":  # It has no regions.
        mesh = dg.Mesh(
            mesh.points, mesh.cells, boundaries=mesh.boundaries, regions={"body": range(mesh.n_cells)}
        )
    assert_is_the_box(mesh)


def test_cgns(tmp_path):
    with gmsh_session() as gmsh:
        gmsh_box(gmsh, 3)
        gmsh.write(str(tmp_path / "a.cgns"))
    out = command("gradient", tmp_path / "a.cgns", "--function", "x**3 + x*y + 2*z")
    assert_close(out["gradient"], cubic_slope(out.points), 1e-10)


def test_su2_markers_have_a_name_and_a_number(tmp_path):
    markers = "".join(
        f"MARKER_TAG= {name}\nMARKER_ELEMS= 1\n3 {k} {(k + 1) % 3}\n"
        for k, name in enumerate(["wall", "1", "far field"])
    )
    (tmp_path / "a.su2").write_text(
        f"NDIME= 2\nNELEM= 1\n5 0 1 2\nNPOIN= 3\n0 0\n1 0\n0 1\nNMARK= 3\n{markers}"
    )
    found = {name: sorted(facets[0]) for name, facets in dg.Mesh.read(tmp_path / "a.su2").boundaries.items()}
    assert found == {"wall": [0, 1], "2": [0, 1], "1": [1, 2], "far field": [0, 2], "3": [0, 2]}
