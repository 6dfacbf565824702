import numpy as np
import pytest

import dgcalculus as dg
from support import cells
from support.files import lists, measure
from support.meshes import assert_close

NODES = "*Node, nset=all\n1,0,0\n2,1.,0\n3,1,1\n4,,1\n50,2d0,0\n6,2,1\n"
SQUARE = f"{NODES}*Element, type=CPS4R, elset=Plate\n1,1,2,3,4\n"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "a.inp").write_text(text)
        return dg.Mesh.read(tmp_path / "a.inp")

    return read


@pytest.mark.parametrize(
    ("spelt", "name"),
    [
        *[(spelt, "triangle") for spelt in ("CPE3", "CAX3H", "DC2D3", "S3R", "STRI3")],
        *[(spelt, "quad") for spelt in ("CPE4", "CAX4", "cps4r", "CPEG4", "S4R5", "M3D4", "DCAX4")],
        *[(spelt, "triangle6") for spelt in ("CPS6", "CPE6MH", "STRI65")],
        *[(spelt, "quad8") for spelt in ("CPS8", "CAX8RT", "S8R5")],
        *[("C3D4H", "tetra"), ("DC3D10", "tetra10"), ("C3D8RT", "hexahedron"), ("C3D20R", "hexahedron20")],
    ],
)
def test_names_of_elements(spelt, name, read):
    nodes = "".join(f"{k + 1}, {', '.join(map(str, x))}\n" for k, x in enumerate(cells.NODES[name]))
    numbers = [str(k) for k in [1, *range(1, len(cells.NODES[name]) + 1)]]
    rows = ",\n".join(", ".join(numbers[k : k + 16]) for k in range(0, len(numbers), 16))
    mesh = read(f"*NODE\n{nodes}*ELEMENT,\n TYPE={spelt}\n{rows}\n")
    assert list(mesh.cells) == [name]
    assert_close(mesh.points[mesh.cells[name][0]], cells.NODES[name])


def test_a_beam_has_its_middle_node_second_and_may_have_one_for_orientation(read):
    mesh = read("*Node\n1,0\n2,1\n3,2\n4,3\n9,0,1\n*Element,type=B32\n1,1,2,3\n*Element,type=B31\n2,3,4,9\n")
    assert lists(mesh.cells) == {"line3": [[0, 2, 1]], "line": [[2, 3]]}


def test_sets_reopened_nested_and_generated(read):
    mesh = read(
        f"{SQUARE}** a comment\n*Element, type=CPS3, elset=PLATE\n7,2,50,6\n** another\n3,2,6,3,\n*Node\n"
        "100,9,9\n"
        "*Elset, elset=a\n7\n*Elset, elset=A\n1,\n*Elset, elset=odd, generate\n3,9,2\n"
        '*Elset, elset="b, c"\na, 3\n*Nset, nset=right\n50, 6\n*Nset, nset=first, elset=odd\n*Nset, '
        "nset=both\nright, 1\n"
        "*Surface, name=top\n1, S3\n3, S2\n"
    )
    assert lists(mesh.regions) == {"Plate": [0, 1, 2], "a": [0, 1], "odd": [1, 2], "b, c": [0, 1, 2]}
    assert lists(mesh.point_sets) == {
        "all": [*range(6)],
        "right": [4, 5],
        "first": [1, 2, 4, 5],
        "both": [0, 4, 5],
    }
    assert (mesh.points[mesh.boundaries["top"], 1].tolist(), mesh.n_points) == ([[1, 1]] * 2, 7)


def test_parts_and_moved_instances(read):
    mesh = read(
        f"*Part, name=P\n{SQUARE}*End Part\n*Part, name=Unused\n{SQUARE}*End Part\n*Part, name=Empty\n*End "
        "Part\n"
        "*Assembly, name=A\n*Instance, name=I, part=p\n*End Instance\n"
        "*Instance, name=J, part=P\n10,0,0\n10,0,0, 10,0,1, 90\n*End Instance\n"
        f"*Instance, name=K, part=Empty\n0, 5\n{SQUARE}*End Instance\n*Node\n1, 7, 7, 0\n"
        "*Elset, elset=ends, instance=J\n1\n*Elset, elset=ends\nK.Plate\n*Nset, nset=corner\nJ.3\n*End "
        "Assembly\n"
    )
    assert_close(mesh.points[mesh.cells["quad"]].mean(axis=1), [(0.5, 0.5), (9.5, 0.5), (0.5, 5.5)])
    regions = lists(mesh.regions)
    assert [regions[name] for name in ("ends", "Plate", "J.Plate", "K")] == [[1, 2], [0, 1, 2], [1], [2]]
    assert_close(mesh.points[mesh.point_sets["corner"]], [(9, 1)])


def test_included_files_and_local_axes(read, tmp_path):
    (tmp_path / "nodes.txt").write_text(NODES.partition("\n")[2])
    (tmp_path / "cells.inp").write_text("*Element, type=CPE4\n1,1,2,3,4\n")
    mesh = read("*System\n5,0,0, 5,1,0\n*Node, input=nodes.txt\n*INCLUDE, INPUT=cells.inp\n")
    assert_close(mesh.points[:4], np.array([(5, 0), (5, 1), (4, 1), (4, 0)]))


def test_what_is_left_out_is_named(read):
    with pytest.warns(UserWarning, match="type 'U1' are left out"):
        assert measure(read(f"{SQUARE}*Element, type=U1\n2,2,50,6,3\n")) == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{SQUARE}*Elgen\n1,2,1,1\n", r"by \*ELGEN"),
        (f"{SQUARE}2,2,5,6,3\n", "node 5, which it does not define"),
        (f"{SQUARE}2,2,50,6\n", "does not have 4 nodes"),
        (f"{SQUARE}*Elset, elset=a\nb\n", "the set 'b'"),
        (f"*Part, name=P\n{SQUARE}", r"\*Part has no end"),
        ("*Include, input=a.inp\n", "includes itself"),
        ("*Include, input=b.inp\n", "'b.inp', which is missing"),
    ],
)
def test_errors(text, message, read):
    with pytest.raises(dg.MeshError, match=message):
        read(text)
