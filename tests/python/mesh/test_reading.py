"""Mesh files and meshes in memory, of each kind that people bring."""

import struct

import meshio
import numpy as np
import pytest
import pyvista
import scipy.io

import dgcalculus as dg
from dgcalculus._formats import _isolation
from support import cells, misbehaving
from support.meshes import assert_close, box, of_kind

SQUARE = np.array([(0.0, 0, 7), (1, 0, 7), (1, 1, 7), (0, 1, 7)])
NAMES = '$PhysicalNames\n2\n1 5 "floor"\n2 5 "steel"\n$EndPhysicalNames\n'


def edges(mesh):
    return {name: sorted(map(sorted, facets.tolist())) for name, facets in mesh.boundaries.items()}


def lists(sets):
    return {name: members.tolist() for name, members in sets.items()}


def gmsh_2():
    """Type, group and points of each element. An element in two groups stands twice."""
    elements = [
        (15, 9, 3),
        (1, 5, 1, 2),
        (1, 6, 1, 2),
        (1, 7, 1, 3),
        (2, 5, 1, 2, 3),
        (2, 8, 1, 2, 3),
        (2, 0, 1, 4, 3),
    ]
    nodes = "".join(f"{i} {x} {y} {z}\n" for i, (x, y, z) in enumerate(SQUARE, 1))
    rows = "".join(
        f"{i} {kind} 2 {group} 1 {' '.join(map(str, points))}\n"
        for i, (kind, group, *points) in enumerate(elements, 1)
    )
    header = f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{NAMES}"
    return f"{header}$Nodes\n4\n{nodes}$EndNodes\n$Elements\n7\n{rows}$EndElements\n".encode()


def gmsh_4(binary):
    """The same mesh. Its second triangle's entity is in no group."""

    def section(name, *rows):
        data = b"".join(
            struct.pack("=" + kinds, *row) if binary else " ".join(map(str, row)).encode() + b"\n"
            for kinds, *row in rows
        )
        return f"${name}\n".encode() + data + b"\n" * binary + f"$End{name}\n".encode()

    def entity(tag, *groups):
        return (f"i6dQ{len(groups)}iQ", tag, *[0] * 6, len(groups), *groups, 0)

    def block(number, dim, tag, kind, *points):
        return ("3iQ", dim, tag, kind, 1), (f"{len(points) + 1}Q", number, *points)

    blocks = [(0, 1, 15, 3), (1, 1, 1, 1, 2), (1, 2, 1, 1, 3), (2, 1, 2, 1, 2, 3), (2, 2, 2, 1, 4, 3)]
    return b"".join(
        [
            b"$MeshFormat\n4.1 1 8\n\1\0\0\0\n" if binary else b"$MeshFormat\n4.1 0 8\n",
            f"$EndMeshFormat\n{NAMES}".encode(),
            section(
                "Entities",
                ("4Q", 1, 2, 2, 0),
                ("i3dQi", 1, 1, 1, 7, 1, 9),
                entity(1, 5, 6),
                entity(2, 7),
                entity(1, 5, 8),
                entity(2),
            ),
            section(
                "Nodes", ("4Q", 1, 4, 1, 4), ("3iQ", 2, 1, 0, 4), ("4Q", 1, 2, 3, 4), ("12d", *SQUARE.ravel())
            ),
            section(
                "Elements",
                ("4Q", 5, 5, 1, 5),
                *(row for i, b in enumerate(blocks, 1) for row in block(i, *b)),
            ),
        ]
    )


@pytest.mark.parametrize(
    "content",
    [gmsh_2(), gmsh_4(False), gmsh_4(True), gmsh_4(False).replace(b"\n", b"\r\n")],
    ids=["2", "4", "binary", "crlf"],
)
def test_every_gmsh_group_is_kept(content, tmp_path):
    (tmp_path / "a.msh").write_bytes(content)
    mesh = dg.Mesh.read(tmp_path / "a.msh")
    assert (mesh.dim, lists(mesh.cells)) == (2, {"triangle": [[0, 1, 2], [0, 3, 2]]})
    assert edges(mesh) == {"floor": [[0, 1]], "6": [[0, 1]], "7": [[0, 2]]}
    assert (lists(mesh.regions), lists(mesh.point_sets)) == ({"steel": [0], "8": [0]}, {"9": [2]})
    assert_close(dg.derivative(0, dg.Space(mesh, 0), 1, boundary={6: 1}).integral(), -1)


@pytest.mark.parametrize("binary", [False, True])
def test_gmsh_data_follow_their_numbers(binary, tmp_path):
    def data(kind, name, rows):
        body = b"".join(struct.pack("=id", *row) if binary else b"%d %g\n" % row for row in rows)
        return (
            f'${kind}\n1\n"{name}"\n1\n0.0\n3\n0\n1\n{len(rows)}\n'.encode()
            + body
            + f"\n$End{kind}\n".encode()
        )

    content = (
        gmsh_4(binary)
        + data("NodeData", "T", [(4, 40), (1, 10), (2, 20)])
        + data("ElementData", "k", [(5, 2), (4, 1)])
    )
    (tmp_path / "a.msh").write_bytes(content)
    mesh = dg.Mesh.read(tmp_path / "a.msh")
    np.testing.assert_array_equal(
        np.r_[mesh.point_data["T"], mesh.cell_data["k"]], [10, 20, np.nan, 40, 1, 2]
    )
    (tmp_path / "a.msh").write_bytes(content + data("ElementData", "part", [(4, 1)]))
    with pytest.warns(UserWarning, match="'part' cover only a part"):
        dg.Mesh.read(tmp_path / "a.msh")


def test_blocks_data_and_sets_of_a_meshio_mesh():
    points = np.r_[SQUARE, [(2, 0, 7), (2, 1, 7), (9, 9, 9)]]
    source = meshio.Mesh(
        points.astype(">f4"),
        [
            ("triangle", [(0, 1, 2)]),
            ("line", [(0, 1), (0, 6)]),
            ("quad", [(1, 4, 5, 2)]),
            ("triangle", [(0, 2, 3)]),
        ],
        point_data={"T": np.arange(7)},
        cell_data={"k": [[1], [0, 0], [2], [3]]},
        point_sets={"right": [4, 5]},
        cell_sets={"some": [[], [0, 1], [0], [0]]},
    )
    with pytest.warns(UserWarning, match="'some' lists facets that belong to no cell"):
        mesh = dg.Mesh.from_meshio(source)
    assert (lists(mesh.cell_data), lists(mesh.regions)) == ({"k": [1, 3, 2]}, {"some": [1, 2]})
    assert edges(mesh) == {"some": [[0, 1]], "right": [[4, 5]]}
    assert mesh.point_data["T"].tolist() == list(range(7))


@pytest.mark.parametrize("kind", ["line", "mixed-curved", "tetra10", "hexahedron"])
def test_a_round_trip_through_meshio(kind):
    plain = of_kind(kind)
    mesh = dg.Mesh(
        plain.points,
        plain.cells,
        boundaries=plain.boundaries,
        regions={"xmin": [0], 3: [1, plain.n_cells - 1]},
        cell_data={"k": np.arange(plain.n_cells)},
    )
    again = dg.Mesh.from_meshio(mesh.to_meshio())
    for member in ("cells", "regions", "cell_data"):
        assert lists(getattr(again, member)) == lists(getattr(mesh, member))
    assert (edges(again), again.points.tolist()) == (edges(mesh), mesh.points.tolist())


@pytest.mark.parametrize("name", cells.NODES)
def test_the_node_order_is_that_of_vtk(name):
    number = {kind: number for number, kind in meshio._vtk_common.vtk_to_meshio_type.items()}[name]
    nodes = np.pad(cells.NODES[name], ((0, 0), (0, 3 - cells.NODES[name].shape[1])))
    grid = pyvista.UnstructuredGrid([len(nodes), *range(len(nodes))], [number], nodes)
    assert_close(np.reshape(grid.GetCell(0).GetParametricCoords(), (-1, 3)), nodes)
    assert list(dg.Mesh.from_meshio(grid).cells) == [name]


@pytest.mark.parametrize(
    "grid",
    [
        pyvista.ImageData(dimensions=(4, 4, 4)),
        pyvista.ImageData(dimensions=(4, 4, 1)),
        pyvista.Plane().triangulate(),
        pyvista.Plane(),
    ],
    ids=["voxels", "pixels", "triangles", "quads"],
)
def test_a_pyvista_grid(grid):
    grid.point_data["T"], grid.cell_data["n"] = grid.points[:, 1] * 2, np.arange(grid.n_cells)
    mesh = dg.Mesh.from_meshio(grid)
    assert dg.derivative(mesh.point_data["T"], dg.Space(mesh, 1), 1).error(2) < 1e-12
    np.testing.assert_array_equal(mesh.locate(*grid.cell_centers().points.T[: mesh.dim]), mesh.cell_data["n"])


FORMATS = [
    *[
        ("a.vtu", "vtu"),
        ("a.vtk", "vtk"),
        ("a.msh", "gmsh"),
        ("a.msh", "gmsh22"),
        ("a.msh", "ansys"),
        ("a.mesh", "medit"),
    ],
    *[
        ("a.meshb", "medit"),
        ("a.inp", "abaqus"),
        ("a.off", "off"),
        ("a.ply", "ply"),
        ("a.dat", "tecplot"),
        ("a.mdpa", "mdpa"),
    ],
    *[
        ("a.bdf", "nastran"),
        ("a.vol", "netgen"),
        ("a.avs", "avsucd"),
        ("a.obj", "obj"),
        ("a.post", "permas"),
        ("a.xml", "dolfin-xml"),
    ],
]


@pytest.mark.parametrize(("name", "kind"), FORMATS)
def test_a_truncated_file_neither_prints_nor_hangs(name, kind, tmp_path, capfd, recwarn):
    plain, path = box(2, 2), tmp_path / name
    meshio.write_points_cells(
        path,
        np.pad(plain.points, ((0, 0), (0, 1))),
        {"triangle": plain.cells["triangle"].astype(np.int32)},
        file_format=kind,
    )
    content = path.read_bytes()
    capfd.readouterr()
    assert dg.Mesh.read(path).n_cells == 8
    accepted, lengths = [], range(0, len(content) - 1, 3)
    # One job in the reading process tries them all. Those that it lets pass, and a few more, go the whole
    # way.
    passed = _isolation.call(misbehaving.readable_cuts, (path, lengths), preload="meshio")
    for length in {*passed, *lengths[::25]}:
        path.write_bytes(content[:length])
        try:
            accepted.append(dg.Mesh.read(path).n_cells)
        except dg.MeshError as error:
            assert str(path) in str(error)  # noqa: PT017
    # These formats neither count their cells nor mark their end, so a cut between cells leaves a valid file.
    assert set(accepted) <= {8} or kind in ("abaqus", "obj")
    assert capfd.readouterr() == ("", "")


def test_files_that_are_no_mesh(tmp_path):
    for name, content, message in [
        ("a.vtu", "text", "cannot read it as vtu"),
        ("a.doc", "text", "suffix '.doc'"),
        ("a.mat", "text", "SciPy cannot"),
    ]:
        (tmp_path / name).write_text(content)
        with pytest.raises(dg.MeshError, match=message):
            dg.Mesh.read(tmp_path / name)
    with pytest.raises(FileNotFoundError):
        dg.Mesh.read(tmp_path / "missing.vtu")
    with pytest.raises(dg.MeshError, match="'wedge40', which is not supported"):
        dg.Mesh.from_meshio(meshio.Mesh(cells.NODES["hexahedron"], {"wedge40": [[*range(8)] * 5]}))
    with pytest.raises(TypeError, match=r"must be a meshio\.Mesh"):
        dg.Mesh.from_meshio("a.vtu")


P = SQUARE[:, :2].T
T = np.array([(1, 2, 3, 1), (1, 3, 4, 2)]).T
E = np.array([(1, 2, 0, 1, 1, 1, 0), (2, 3, 0, 1, 2, 1, 0), (3, 4, 0, 1, 2, 2, 0), (1, 3, 0, 1, 5, 2, 1)]).T


def read_mat(folder, **variables):
    scipy.io.savemat(folder / "a.mat", variables)
    return dg.Mesh.read(folder / "a.mat")


@pytest.mark.parametrize("kind", [np.uint8, float])
def test_pde_toolbox_matrices_among_other_variables(kind, tmp_path):
    mesh = read_mat(
        tmp_path,
        p=P,
        e=E,
        t=T.astype(kind),
        T=np.arange(4),
        u=np.ones((4, 1)),
        c=[5, 6],
        note="text",
        A=scipy.sparse.eye(4),
    )
    assert edges(mesh) == {"1": [[0, 1]], "2": [[1, 2], [2, 3]], "5": [[0, 2]]}
    assert (lists(mesh.regions), mesh.regions[2].tolist()) == ({"1": [0], "2": [1]}, [1])
    assert (lists(mesh.point_data), lists(mesh.cell_data)) == (
        {"T": [0, 1, 2, 3], "u": [1] * 4},
        {"c": [5, 6]},
    )
    assert edges(dg.Mesh.from_pet(P, E, T.astype(kind))) == edges(mesh)


@pytest.mark.parametrize("base", [0, 1])
@pytest.mark.parametrize(
    "plain", [box(2, 1), box(2, 2, cell="quad"), box(3, 1), of_kind("triangle6")], ids=repr
)
def test_plain_matrices_in_either_base(plain, base, tmp_path):
    (block,) = plain.cells.values()
    columns = {"Nodes": plain.points.T, "Elements": block.T + float(base)}
    for variables in ({"vertices": plain.points, "elements": block + base}, columns, {"mesh": columns}):
        assert lists(read_mat(tmp_path, **variables).cells) == lists(plain.cells)


def test_matlab_files_without_a_mesh(tmp_path):
    with pytest.raises(dg.MeshError, match=r"holds 'a', but a mesh is the real matrices p, e and t"):
        read_mat(tmp_path, a=1)
    with pytest.raises(
        dg.MeshError, match=r"t\(1, 1\) is 0, but it must be the number of a point, from 1 to 4"
    ):
        dg.Mesh.from_pet(P, None, T - 1)

    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    reference = (
        element(6, struct.pack("<II", 13, 0))
        + element(5, struct.pack("<ii", 1, 1))
        + element(1, b"")
        + element(6, bytes(4))
    )
    strings = b"".join(element(1, text) for text in (b"model", b"MCOS", b"pde.PDEModel"))
    opaque = element(14, element(6, struct.pack("<II", 17, 0)) + strings + element(14, reference))
    (tmp_path / "a.mat").write_bytes(b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + opaque)
    with pytest.raises(dg.MeshError, match=r"MATLAB object.*\[p, e, t\] = meshToPet"):
        dg.Mesh.read(tmp_path / "a.mat")
