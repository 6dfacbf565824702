import json
from pathlib import Path

import numpy as np
import pytest

import dgcalculus as dg
from support.meshes import box, of_kind, random_field

FIXTURES = Path(__file__).with_name("saved")
MEMBERS = ("cells", "boundaries", "regions", "point_sets", "point_data", "cell_data")


def plain(mesh):
    named = [
        [(name, array.dtype, array.tolist()) for name, array in getattr(mesh, member).items()]
        for member in MEMBERS
    ]
    return mesh.points.tolist(), mesh.periodic, named


@pytest.mark.parametrize("kind", ["line", "mixed-curved", "tetra10", "hexahedron"])
def test_a_round_trip_is_exact(kind, tmp_path):
    bare = of_kind(kind)
    n = bare.n_points
    data = {
        "T/K": np.arange(n, dtype=np.uint8),
        "gaps": np.ma.masked_less(np.arange(n), 2),
        "label": ["é"] * n,
    }
    mesh = dg.Mesh(
        bare.points,
        bare.cells,
        boundaries=bare.boundaries,
        regions={"a": [1]},
        point_sets={"b": [0]},
        point_data=data,
        cell_data={"k": np.ones((bare.n_cells, 2))},
    )
    fields = {
        "u": random_field(dg.Space(mesh, 3)),
        "file": 1j * random_field(dg.Space(mesh, 1), (2, 3)),
        "index": random_field(dg.Space(of_kind(kind, periodic=True), 2)),
    }
    dg.save(tmp_path / "state", mesh=mesh, **fields)
    loaded = dg.load(tmp_path / "state")
    assert list(loaded) == ["mesh", *fields]
    assert loaded["u"].space.mesh is loaded["file"].space.mesh is loaded["mesh"]
    for name, field in fields.items():
        assert plain(loaded[name].space.mesh) == plain(field.space.mesh)
        np.testing.assert_array_equal(
            dg.gradient(loaded[name]).coefficients, dg.gradient(field).coefficients, strict=True
        )


def test_numbers_keep_their_values_and_kinds(tmp_path):
    numbers = {"t": 0.1, "step": 2**62 + 1, "z": 1 - 2j, "done": True, "limit": -np.inf}
    dg.save(tmp_path / "u.npz", small=np.float32(0.1), **numbers)
    assert repr(dg.load(tmp_path / "u.npz")) == repr({"small": float(np.float32(0.1)), **numbers})
    with pytest.raises(TypeError, match="64 bits"):
        dg.save(tmp_path / "u.npz", huge=2**70)


def test_version_3_still_opens():
    """It has a number, and the ancestry of a mesh that was cut evenly and then bisected."""
    loaded = dg.load(FIXTURES / "version-3.npz")
    mesh = loaded["u"].space.mesh
    assert (loaded["t"], loaded["u"].error("x + 2 * y") < 1e-14) == (0.25, True)
    assert [own.n_cells for own in (mesh, mesh.coarsen(), mesh.coarsen().coarsen())] == [10, 8, 2]


def test_version_4_still_opens():
    """Three ranks saved it, from a box of 4 by 4 steps that is periodic along x."""
    loaded, box = dg.load(FIXTURES / "version-4.npz"), dg.Mesh.box((0, 0), (1, 1), 4, periodic=(True, False))
    mesh = loaded["u"].space.mesh
    assert (loaded["t"], loaded["u"].error("x + 2 * y") < 1e-14, mesh.periodic) == (0.25, True, (True, False))
    np.testing.assert_array_equal(mesh.points, box.points)
    np.testing.assert_array_equal(mesh.cells["triangle"], box.cells["triangle"])
    assert loaded["u"].integral("ymax") == pytest.approx(2.5)


def test_a_damaged_ancestry_is_refused(tmp_path):
    arrays = dict(np.load(FIXTURES / "version-3.npz"))
    arrays[json.loads(str(arrays["index"]))["meshes"][0]["ancestry"]["nodes"]] += 100
    np.savez(tmp_path / "u.npz", **arrays)
    with pytest.raises(ValueError, match=r"damaged.*refinements"):
        dg.load(tmp_path / "u.npz")


def test_merged_points_stay_merged(tmp_path):
    mesh = dg.Mesh([0, 1, 1, 2], [(0, 1), (2, 3)], merge_points=True)
    dg.save(tmp_path / "u.npz", u=dg.project(3, dg.Space(mesh, 0)))
    assert dg.load(tmp_path / "u.npz")["u"].at_vertices().tolist() == [3] * 4


def test_version_1_still_opens():
    """The file pins the format, and with it each basis and the order of each cell's vertices."""
    loaded = dg.load(FIXTURES / "version-1.npz")
    assert list(loaded) == ["line", "mixed-curved", "tetra10", "hexahedron", "periodic", "mesh"]
    for name in list(loaded)[:-1]:
        assert loaded[name].error(lambda *x: (1 + x[0] - 2 * x[-1] / 3, 1j * sum(x))) < 1e-13
    mesh = loaded["mesh"]
    assert loaded["periodic"].space.mesh.periodic == (True, False)
    assert [
        {name: array.tolist() for name, array in getattr(mesh, member).items()} for member in MEMBERS
    ] == [
        {"line": [[0, 1], [1, 3]]},
        {"end": [[3]]},
        {"left": [0]},
        {"pair": [0, 3]},
        {"T": [5, None, 7, 8]},
        {"material": ["a", "b"]},
    ]
    assert dg.project(1, dg.Space(mesh, 0)).at_vertices().tolist() == [1] * 4


def test_a_damaged_file_is_a_value_error(tmp_path):
    path, u = tmp_path / "u.npz", random_field(dg.Space(box(2, 1), 1))
    dg.save(path, u=u)
    content = path.read_bytes()
    for place in range(0, len(content), 7):
        for damaged in (
            content[:place],
            content[:place] + bytes([content[place] ^ 0x55]) + content[place + 1 :],
        ):
            path.write_bytes(damaged)
            try:
                coefficients = dg.load(path)["u"].coefficients
            except ValueError:
                continue
            np.testing.assert_array_equal(
                coefficients, u.coefficients
            )  # The byte was one that nothing reads.


def test_other_files_are_refused(tmp_path):
    path = tmp_path / "u.npz"
    for index, message in [
        (json.dumps({"format": "dgcalculus", "version": 99}), "format version 99.*Upgrade"),
        (np.array([{}], dtype=object), "not written by dgcalculus"),
        ("[]", "not written by dgcalculus"),
    ]:
        np.savez(path, index=index)
        with pytest.raises(ValueError, match=message):
            dg.load(path)
    with pytest.raises(TypeError, match="u is '1'"):
        dg.save(path, u="1")
