"""Files that are cut short or damaged, and readers that misbehave."""

import multiprocessing
import os
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from vtkmodules.vtkIOHDF import vtkHDFWriter

import dgcalculus as dg
from dgcalculus import _formats
from dgcalculus._formats import _isolation
from dgcalculus._formats._isolation import _client
from support import misbehaving, solver_files
from support.files import gmsh_box, gmsh_session, image, unstructured, write_xml

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux keeps to the limits.")


def saved(name, make=unstructured, **options):
    def write(folder):
        make(2, 2).save(folder / name, **options)
        return folder / name

    write.__name__ = f"{name}{options or ''}"
    return write


def raw_vtu(folder):
    return write_xml(folder / "a.vtu", unstructured(2, 2), encode_appended_data=False, compressor_type=0)


def vtkhdf(folder):
    vtkHDFWriter(file_name=str(folder / "a.vtkhdf"), input_data=unstructured(2, 2), chunk_size=50).Write()
    return folder / "a.vtkhdf"


def by_gmsh(name, **options):
    def write(folder):
        with gmsh_session(**options) as gmsh:
            gmsh_box(gmsh, 3, n=1)
            gmsh.write(str(folder / name))
        return folder / name

    write.__name__ = f"{name}{options or ''}"
    return write


WRITERS = [
    *solver_files.WITH_STEPS,
    solver_files.calculix,
    *(saved(name, binary=binary) for name in ("a.vtu", "a.vtk") for binary in (False, True)),
    saved("a.vti", image),
    raw_vtu,
    vtkhdf,
    *(
        by_gmsh("a.msh", Mesh_MshFileVersion=version, Mesh_Binary=binary)
        for version, binary in ((2.2, 1), (4.1, 0))
    ),
    *map(by_gmsh, ("a.med", "a.cgns", "a.su2")),
]


def content_of(path):
    record = _formats.read(path, "last")
    arrays = {"points": record.points, "cells": record.cells.items, **record.point_data, **record.cell_data}
    return record.time, arrays


@pytest.mark.parametrize("write", WRITERS)
def test_a_cut_is_an_error_or_changes_no_value(write, tmp_path, capfd):
    """A format with no end mark may also lose whole arrays or steps, or warn of its last number."""
    path = write(tmp_path)
    with warnings.catch_warnings(record=True, action="always") as usual:
        time, whole = content_of(path)
    capfd.readouterr()
    files = [file for file in sorted(tmp_path.rglob("*")) if file.is_file() and file.stat().st_size]
    refused = 0
    for file in files:
        content = file.read_bytes()
        for length in {
            *np.linspace(0, len(content) - 2, max(4, 24 // len(files)), dtype=int),
            len(content) - 6,
        }:
            file.write_bytes(content[:length])
            with warnings.catch_warnings(record=True, action="always") as said:
                try:
                    found_time, found = content_of(path)
                except dg.MeshError as error:
                    refused += str(path) in str(error)
                    continue
            if len(said) <= len(usual) and found_time == time and len(found["cells"]):
                np.testing.assert_equal(
                    found, {name: whole[name] for name in found}, f"{file.name} at {length}"
                )
                assert found.keys() == whole.keys() or path.suffix in (".vtk", ".case")
        file.write_bytes(content)
    assert refused >= 15
    assert capfd.readouterr() == ("", "")


def test_text_that_ends_inside_an_array(tmp_path):
    """VTK alone gives zeros for the rest."""
    content = saved("a.vtk", binary=False)(tmp_path).read_bytes()
    (tmp_path / "a.vtk").write_bytes(content.rstrip().rpartition(b" ")[0] + b" \n")
    with pytest.raises(dg.MeshError, match="Error reading ascii data"):
        dg.Mesh.read(tmp_path / "a.vtk")


def test_a_whole_file_needs_no_last_line_break(tmp_path):
    for write in (solver_files.tecplot, solver_files.avs):
        path = write(tmp_path)
        path.write_bytes(path.read_bytes().rstrip())
        assert dg.Mesh.read(path, time=1).n_cells == 4
        path.write_bytes(path.read_bytes()[:-4])
        with pytest.raises(dg.MeshError, match="its last number"):
            dg.Mesh.read(path, time=1)


HUGE = 2_000_000_000
LEGACY = "# vtk DataFile Version 3.0\n\n{}\nDATASET "
ABSURD = {
    "a.vtu": '<VTKFile type="UnstructuredGrid"><UnstructuredGrid>'
    f'<Piece NumberOfPoints="{HUGE}" NumberOfCells="0"><Points>'
    '<DataArray type="Float64" NumberOfComponents="3" format="ascii">0</DataArray></Points></Piece>'
    "</UnstructuredGrid></VTKFile>",
    **{
        f"{n}.vti": f'<VTKFile type="ImageData"><ImageData WholeExtent="{f"0 {n} " * 3}">'
        f'<Piece Extent="{f"0 {n} " * 3}"/></ImageData></VTKFile>'
        for n in (600, 10**5)
    },
    **{
        f"{mode}.vtk": f"{LEGACY.format(mode)}UNSTRUCTURED_GRID\nPOINTS {HUGE} double\n0 0 0\n"
        for mode in ("ASCII", "BINARY")
    },
    "a.msh": f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{HUGE}\n$EndNodes\n$Elements\n0\n$EndElements\n",
    "a.dat": f"VARIABLES=X,Y\nZONE I={HUGE}, J={HUGE}\n{HUGE}*0\n",
    "a.inp": f"{HUGE} 1 0 0 0\n1 0 0 0\n",
    "b.inp": f"*Node\n1,0\n*Nset,nset=a,generate\n1,{HUGE}\n",
    "a.off": f"OFF\n{HUGE} 1 0\n0 0 0\n",
    "a.mesh": f"MeshVersionFormatted 2\nDimension 3\nVertices\n{HUGE}\n0 0 0 0\n",
}


@on_linux
@pytest.mark.parametrize("name", ABSURD)
def test_a_header_that_promises_absurd_sizes(name, tmp_path):
    (tmp_path / name).write_text(ABSURD[name])
    with pytest.raises(dg.MeshError, match=r"promises|memory|at most"):
        dg.Mesh.read(tmp_path / name)


def call(name):
    return _isolation.call(getattr(misbehaving, name), (), preload="numpy")


@pytest.fixture(
    params=[True, False][sys.platform != "linux" :], ids=lambda fork: "fork" if fork else "in place"
)
def servers(request, monkeypatch):
    _client.stop_servers()
    monkeypatch.setattr(_client, "FORK", request.param)
    yield
    _client.stop_servers()


def test_a_reader_may_crash_exit_hang_or_print(servers, capfd):
    for name in ("crash", "leave", "spin"):
        with pytest.raises(
            _isolation.Died,
            match={"crash": "crashed", "leave": "gave up|crashed", "spin": "not finish"}[name],
        ):
            call(name)
    if sys.platform == "linux":
        with pytest.raises(MemoryError):
            call("hoard")
    with pytest.warns(UserWarning, match="heed this"):
        np.testing.assert_array_equal(call("chatter"), np.arange(10**6))
    assert capfd.readouterr() == ("", "")


def count_cells(path):
    return dg.Mesh.read(path).n_cells


def test_threads_each_get_their_own_file(tmp_path):
    paths = [write_xml(tmp_path / f"{n}.vtu", unstructured(2, n)) for n in (1, 2, 3)]
    streams = sys.stdout, sys.stderr
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(count_cells, paths * 4)) == [1, 4, 9] * 4
    assert (sys.stdout, sys.stderr) == streams


@on_linux
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_of_the_users_process_reads_too(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_xml("a.vtu", unstructured(2))
    assert count_cells("a.vtu") == 16
    child = multiprocessing.get_context("fork").Process(target=lambda: os._exit(count_cells("a.vtu")))
    child.start()
    assert count_cells("a.vtu") == 16
    child.join()
    assert child.exitcode == 16


def test_vtk_stays_out_of_this_process_and_may_be_missing(tmp_path):
    program = (
        "import sys, dgcalculus as dg\n"
        "dg.write('a.vtu', u=dg.project(1, dg.Space(dg.Mesh.interval([0, 1]), 1)))\n"
        "print(dg.Mesh.read('a.vtu').n_cells, 'vtkmodules' in sys.modules)\n"
        "sys.modules['vtkmodules'] = None\n"
        "dg.Mesh.read('a.vtu')"
    )
    run = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout == "1 False\n"
    assert "MeshError: a.vtu: Reading vtu files needs another package: pip install vtk." in run.stderr
