import copy
import multiprocessing
import pickle
from pathlib import Path

import numpy as np
import pytest

import dgcalculus as dg
from support.meshes import of_kind, random_field


@pytest.mark.parametrize("clone", [lambda value: pickle.loads(pickle.dumps(value)), copy.deepcopy])
@pytest.mark.parametrize(("kind", "periodic"), [("line", False), ("mixed-curved", False), ("tetra", True)])
def test_fields_that_shared_a_mesh_still_do(clone, kind, periodic):
    mesh = of_kind(kind, periodic=periodic)
    fields = [random_field(dg.Space(mesh, 2), (2,)) * 1j, random_field(dg.Space(mesh, 1))]
    u, w = clone(fields)
    assert u.space.mesh is w.space.mesh is not mesh
    assert repr(u.space.mesh) == repr(mesh)
    assert not u.space.mesh.points.flags.writeable
    boundary = dict.fromkeys(mesh.boundaries, 1)
    np.testing.assert_array_equal(
        dg.gradient(u + w, boundary=boundary).coefficients,
        dg.gradient(fields[0] + fields[1], boundary=boundary).coefficients,
    )


def check_labelled(u):
    mesh = u.space.mesh
    assert u.at_vertices().tolist() == [3, 4, 4, 5]
    assert mesh.boundaries["end"].tolist() == [[3]]
    assert (mesh.regions["a"].tolist(), mesh.point_sets["b"].tolist()) == ([1], [0])
    assert (mesh.point_data["T"].tolist(), mesh.cell_data["k"].tolist()) == ([5, 6, 7, 8], ["p", "q"])


def labelled():
    mesh = dg.Mesh(
        [0, 1, 1, 2],
        [(0, 1), (2, 3)],
        merge_points=True,
        boundaries={"end": [3]},
        regions={"a": [1]},
        point_sets={"b": [0]},
        point_data={"T": [5, 6, 7, 8]},
        cell_data={"k": ["p", "q"]},
    )
    return dg.Field(dg.Space(mesh, 0), [3, 5])


def test_a_field_goes_to_another_process_and_back():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        check_labelled(pool.apply(dg.Field.copy, (labelled(),)))


def test_the_first_releases_pickle_opens():
    check_labelled(pickle.loads((Path(__file__).parent / "saved/version-1.pickle").read_bytes()))


def test_pickles_name_no_private_module():
    mesh = dg.Mesh.box(0, 1, 2)
    assert b"dgcalculus." not in pickle.dumps(dg.project("x", dg.Space(mesh, 1)))


def test_the_released_pickle_of_a_meshs_names():
    assert dict(pickle.loads(b"cdgcalculus._names\nNames\n((dVa\nI1\nstR.")) == {"a": 1}
