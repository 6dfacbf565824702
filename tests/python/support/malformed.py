"""What must hold for any input: it is refused with a clear error, or it gives a sound result.

Hypothesis and the fuzzer both call these.
"""

import functools
import io
import re
import tempfile
import warnings
import zipfile
from pathlib import Path

import meshio
import numpy as np
import scipy.io

import dgcalculus as dg
from dgcalculus._formats._tables import Options, Table, TableError, Variables


def assert_names(error, pattern):
    """The message is one of ours, and not that of a library that tripped over the input."""
    assert re.search(pattern, str(error)), error


def check_mesh(points, cells, **options):
    """Returns the mesh, or None if it is refused."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", UserWarning)  # of seams
        try:
            mesh = dg.Mesh(points, cells, **options)
        except (ValueError, TypeError) as error:
            assert_names(error, r"[.?]$")
            return None
        assert_sound(mesh)
    return mesh


def assert_sound(mesh):
    one = dg.project(1, dg.Space(mesh, 1))
    assert 0 < one.integral() < np.inf
    assert np.isfinite(dg.gradient(one, side="plus").coefficients).all()
    assert mesh.locate(*mesh.points.T).max() < mesh.n_cells


@functools.cache
def square():
    return dg.Space(dg.Mesh.box((0, 0), (1, 1), 1), 0)


def check_formula(text):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            field = dg.project(text, square())
        except ValueError as error:
            assert_names(error, r"^(v|The) ")
            return None
    assert not np.isnan(field.coefficients).any()
    return field


def check_table(content):
    """Returns the first two columns, in the file's order."""
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            table = Table(content, Options())
            variables = Variables(table, None)
            for group in variables.times():
                assert len(variables.read(group).values) == len(table.lines)
            columns = [table.numbers(k) for k in range(min(len(table.names), 2))]
    except TableError:
        return None
    assert all(len(values) == len(table.lines) and not np.isinf(values).any() for values in columns)
    return columns


def through_file(content, suffix, read, errors):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, f"input{suffix}")
        path.write_bytes(content)
        try:
            return read(path)
        except errors as error:
            assert_names(error, path.name)
            return None


def check_archive(content):
    items = through_file(content, ".npz", dg.load, ValueError)
    for item in (items or {}).values():
        assert isinstance(item, dg.Field | dg.Mesh)
        assert repr(item)
    return items


def check_mesh_file(content, suffix):
    mesh = through_file(content, suffix, dg.Mesh.read, dg.MeshError)
    if mesh is not None:
        assert_sound(mesh)
    return mesh


def written(suffix, write):
    with tempfile.TemporaryDirectory() as folder, np.printoptions(legacy="1.25"):  # meshio writes reprs.
        write(Path(folder, f"seed{suffix}"))
        return Path(folder, f"seed{suffix}").read_bytes()


@functools.cache
def archive():
    mesh = dg.Mesh.box((0, 0), (1, 1), (2, 1))
    mesh.point_data["T"] = np.ma.masked_less(np.arange(6), 1)
    return written(".npz", lambda path: dg.save(path, u=dg.project("x", dg.Space(mesh, 1))))


def with_member(name, change):
    """The archive with one member changed, and with checksums that hide it."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive())) as old, zipfile.ZipFile(result, "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == f"{name}.npy" else old.read(member))
    return result.getvalue()


def with_index(text):
    index = io.BytesIO()
    np.save(index, np.array(text))
    return with_member("index", lambda _: index.getvalue())


def index_text():
    return str(np.load(io.BytesIO(archive()))["index"])


@functools.cache
def gmsh_files():
    source = meshio.Mesh(
        np.eye(3)[[2, 0, 1]] * [1, 1, 0], [("triangle", [[0, 1, 2]])], {"T": np.arange(3.0)}, {"k": [[1.0]]}
    )
    entities = b"$Entities\n0 0 1 0\n0 0 0 0 1 1 0 1 7 0\n$EndEntities\n$Nodes\n"
    files = [
        written(".msh", functools.partial(meshio.write, mesh=source, file_format=kind, binary=binary))
        for kind in ("gmsh", "gmsh22")
        for binary in (False, True)
    ]
    return [*files, files[0].replace(b"$Nodes\n", entities)]


def mat_file(**variables):
    return written(".mat", lambda path: scipy.io.savemat(path, variables))
