"""No write costs the user anything, and one that does not finish is a failure."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import h5py
import numpy as np
import pytest
import pyvista

import dgcalculus as dg
from dgcalculus._cli import main
from support import solver_files
from support.files import image, unstructured, write_pvd

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It needs /dev and resource limits.")
SQUARES = "t,a\n" + "".join(f"{k},{k * k}\n" for k in range(9))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    unstructured(2).save("in.vtu")
    Path("t.csv").write_text(SQUARES)
    return tmp_path


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(arguments, message, capsys):
    before = contents()
    assert main(arguments.split()) == 1
    assert message in capsys.readouterr().err
    assert contents() == before


def program(arguments, before="", **options):
    code = f"import sys\n{before}\nfrom dgcalculus._cli import main\nsys.exit(main({arguments.split()!r}))"
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 100} | options
    return subprocess.run([sys.executable, "-B", "-c", code], **options)


@pytest.mark.parametrize(
    ("output", "side"), [("out.xdmf", "out.h5"), ("out.pvd", "out_0000.vtu"), ("out.xmf", "out.h5")]
)
def test_a_side_file_takes_another_name_and_keeps_it(output, side):
    Path(side).write_text("measured")
    for _ in range(2):
        assert main(["gradient", "in.vtu", "-o", output]) == 0
        assert Path(side).read_text() == "measured"
        assert "gradient_f" in dg.Mesh.read(output).point_data
        assert set(os.listdir()) == {"in.vtu", "t.csv", output, side, side.replace(".", "-2.")}


def test_our_own_side_file_is_the_users_once_it_is_changed():
    assert main(["gradient", "in.vtu", "-o", "out.xdmf"]) == 0
    with h5py.File("out.h5", "a") as file:
        file["measured"] = [1]
    assert main(["gradient", "in.vtu", "-o", "out.xdmf"]) == 0
    with h5py.File("out.h5") as file:
        assert "measured" in file


def test_a_side_file_outlives_the_renaming_of_its_index():
    assert main(["gradient", "in.vtu", "-o", "out.xdmf"]) == 0
    os.rename("out.xdmf", "kept.xdmf")
    assert main(["laplacian", "in.vtu", "-o", "out.xdmf"]) == 0
    assert "gradient_f" in dg.Mesh.read("kept.xdmf").point_data


def test_our_own_side_file_is_kept_if_it_is_the_input():
    assert main(["gradient", "in.vtu", "-o", "out.pvd"]) == 0
    first = Path("out_0000.vtu").read_bytes()
    assert main(["laplacian", "out_0000.vtu", "--field", "f", "-o", "out.pvd"]) == 0
    assert Path("out_0000.vtu").read_bytes() == first


@pytest.mark.parametrize(("name", "side"), [("u.pvtu", "u_0.vtu"), ("u.pvd", "u_0001.vtu")])
def test_the_side_files_of_write(name, side):
    Path(side).write_text("measured")
    space = dg.Space(dg.Mesh.box(0, 1, 2), 1)
    listings = []
    for value in (1, 2):
        for time in (0, 1, 2) if name == "u.pvd" else [None]:
            dg.write(name, u=dg.project(value, space), time=time)
        listings.append(sorted(os.listdir()))
    assert listings[0] == listings[1]
    assert Path(side).read_text() == "measured"
    np.testing.assert_allclose(dg.Mesh.read(name, time="last").point_data["u"], 2)


@pytest.mark.parametrize(("output", "side"), [("out.node", "out.ele"), ("out.xml", "out_k.xml")])
def test_a_side_file_whose_name_is_fixed(output, side, capsys):
    unstructured(3, 2).triangulate().save("in.vtu")
    Path(side).write_text("measured")
    assert_refused(f"gradient in.vtu -o {output}", f"{side}: The output needs a file of this name", capsys)
    Path(side).unlink()
    for _ in range(2):
        assert main(["gradient", "in.vtu", "-o", output]) == 0
    assert dg.Mesh.read(output).n_points == 27


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk", "a.vti"])
def test_a_vtk_file_takes_its_result_in_place(name):
    grid = image(2) if name == "a.vti" else unstructured(2)
    grid.field_data["E"] = [2.5]
    grid.save(name)
    assert main(["gradient", name, "-o", name]) == 0
    again = pyvista.read(name)
    assert set(again.array_names) == {*grid.array_names, "gradient_f"}
    assert all(np.array_equal(again[key], grid[key]) for key in grid.array_names)


def test_an_input_is_not_replaced_by_less(folder, capsys):
    solver_files.exodus(folder), solver_files.tecplot(folder)
    assert main(["gradient", "in.vtu", "-o", "a.msh"]) == 0
    labelled = unstructured(2)
    labelled.cell_data["name"] = ["steel"] * labelled.n_cells
    labelled.save("a.vtk")
    os.symlink("a.e", "link.e")
    for arguments, message in [
        ("a.e -o a.e", "1 of its 2 steps"),
        ("a.e -o link.e", "1 of its 2 steps"),
        (f"a.dat -o {folder}/a.dat", "1 of its 2 steps"),
        ("a.msh --field f -o a.msh", "of the gmsh format"),
        ("a.vtk -o a.vtk", "some of its arrays"),
        ("in.vtu --lagrange -o in.vtu", "its arrays"),
        ("in.vtu --plot in.vtu", "--plot would replace the input"),
        ("in.vtu -o b.svg --plot b.svg", "both name b.svg"),
    ]:
        assert_refused(f"gradient {arguments}", message, capsys)


def test_no_file_that_the_input_refers_to_is_replaced(folder, capsys):
    write_pvd(folder / "s.pvd", [(k, 0, unstructured(2)) for k in range(2)])
    pyvista.MultiBlock({"plate": unstructured(2)}).save("m.vtm")
    Path("outer.pvd").write_text(Path("s.pvd").read_text().replace("step0.vtu", "m.vtm"))
    Path("nodes.inp").write_text("*NODE\n1,0,0\n2,1,0\n3,0,1\n")
    Path("job.inp").write_text("*INCLUDE,INPUT=nodes.inp\n*ELEMENT,TYPE=CPS3\n1,1,2,3\n")
    assert main(["gradient", "in.vtu", "-o", "inner.xdmf"]) == 0
    include = '<xi:include href="inner.xdmf" xpointer="xpointer(//Xdmf/Domain/Grid)"/>'
    Path("a.xdmf").write_text(
        f'<Xdmf xmlns:xi="http://www.w3.org/2001/XInclude"><Domain>{include}</Domain></Xdmf>'
    )
    solver_files.ensight(folder), solver_files.nek5000(folder), solver_files.openfoam(folder / "case")
    for arguments in [
        "s.pvd --time last -o step0.vtu",
        "outer.pvd --time last -o m/m_0.vtu",
        "job.inp --function x -o nodes.inp",
        "a.xdmf --field f -o inner.xdmf",
        "a.xdmf --field f --plot inner.h5",
        "a.case --time last --plot f.1",
        "a.nek5000 --time last --plot a0.f00001",
        "case --time last --plot case/constant/polyMesh/points",
    ]:
        assert_refused(f"gradient {arguments}", "is a part of the input", capsys)
    assert_refused("gradient s.pvd --time all -o s.pvd", "its list of the files", capsys)


@pytest.mark.parametrize(
    ("text", "options", "lost"),
    [
        (SQUARES.replace("\n", ",7\n").replace("a,7", "a,b"), "--x t --y a", "the column 'b'"),
        (f"# Oven 2\n{SQUARES}", "", "line 1"),
        (f"{SQUARES}8,70\n", "", "the rows that are merged"),
        (SQUARES.replace("4,16", "4,-99"), "--missing -99", "the markers of missing values"),
        (SQUARES.replace("\n", " mm\n").replace("a mm", "a"), "", "the unit in the column 'a'"),
    ],
)
def test_a_table_is_not_replaced_by_less(text, options, lost, capsys):
    Path("t.csv").write_text(text)
    assert_refused(f"derivative t.csv {options} -o t.csv", lost, capsys)


def test_a_table_takes_its_result_in_place_if_that_holds_all(capsys):
    assert main(["derivative", "t.csv", "-o", "t.csv"]) == 0
    np.testing.assert_allclose(np.loadtxt("t.csv", delimiter=",", skiprows=1)[3], [3, 9, 6])
    with open("t.csv") as table:
        assert b"would lose the column" in program("derivative - -o t.csv", stdin=table).stderr
    assert_refused("derivative t.csv -o t.xlsx", "no .xlsx file", capsys)


def test_a_read_only_file_stays(capsys):
    Path("old.vtu").write_text("old")
    Path("old.vtu").chmod(0o444)
    assert_refused("gradient in.vtu -o old.vtu", "old.vtu: The file is read-only", capsys)
    u = dg.project(1, dg.Space(dg.Mesh.box(0, 1, 2), 1))
    for function in (dg.write, dg.save):
        with pytest.raises(PermissionError, match="read-only"):
            function("old.vtu", u=u)
    assert Path("old.vtu").read_text() == "old"


@on_linux
def test_a_full_disk_is_a_failure_in_every_format():
    """A limit on a file's size fails a write as a full disk does. It strikes early, midway and at the end."""
    unstructured(3, 4).triangulate().save("in.vtu")
    script = """
import os, resource, sys
from dgcalculus._cli import main
from dgcalculus._formats._isolation._client import stop_servers
hard = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
def run(name, limit):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, hard))
    for server in sys.modules[stop_servers.__module__]._idle:
        resource.prlimit(server._pid, resource.RLIMIT_FSIZE, (limit, hard))
    return main(["gradient", "in.vtu", "-o", name])
for suffix in "vtu vtk e xdmf cgns med msh inp dat avs mesh meshb bdf h5m su2 ugrid pvd npz".split():
    os.mkdir(suffix)
    assert run(f"{suffix}/a.{suffix}", hard) == 0
    size = max(entry.stat().st_size for entry in os.scandir(suffix))
    before = sorted(os.listdir(suffix))
    for limit in (1000, size // 2, size - 1):
        assert run(f"{suffix}/b.{suffix}", limit) == 1, (suffix, limit)
        assert sorted(os.listdir(suffix)) == before, (suffix, limit)
"""
    run = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-1000:]


@on_linux
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_standard_output_that_takes_only_a_part(unbuffered):
    variables = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (40, 40))"
    with open("out.csv", "wb") as out:
        run = program("derivative t.csv", limit, stdout=out, env=variables)
    assert (run.returncode, run.stderr) == (1, b"dgcalculus: error: standard output: File too large.\n")
    taker, giver = os.pipe()
    os.close(taker)
    run = program("derivative t.csv", stdout=giver, env=variables)
    os.close(giver)
    assert (run.returncode, run.stderr) == (1, b"")


@on_linux
def test_devices_and_pipes_as_outputs(capsys):
    assert main(["gradient", "in.vtu", "-o", "/dev/null"]) == 0
    assert main(["derivative", "t.csv", "-o", "/dev/full"]) == 1
    assert "/dev/full: No space left" in capsys.readouterr().err
    Path("copy.vtu").write_bytes(program("gradient in.vtu -o /dev/stdout").stdout)
    assert "gradient_f" in pyvista.read("copy.vtu").point_data
    Path("log").write_text("earlier\n")
    with open("log", "a") as log:
        assert program("derivative t.csv -o /dev/stdout", stdout=log).returncode == 0
    assert Path("log").read_text().startswith("earlier\nt,a,")
    for name in ("pipe.e", "pipe.xdmf"):  # Neither writer could do without a file in which to seek.
        os.mkfifo(name)
        copy = Path(name.replace("pipe", "copy"))
        reader = threading.Thread(target=lambda a=Path(name), b=copy: b.write_bytes(a.read_bytes()))
        reader.start()
        assert main(["gradient", "in.vtu", "-o", name]) == 0
        reader.join()
        assert Path(name).is_fifo()
        assert dg.Mesh.read(copy).n_cells == 16


@on_linux
@pytest.mark.parametrize(("output", "number"), [("out.vtu", "SIGTERM"), ("out.pvd", "SIGHUP")])
def test_a_signal_leaves_no_draft(output, number):
    Path(output).write_text("old")
    before = contents()
    interruption = (
        "import signal\nfrom dgcalculus._formats._writers import _vtk_xml\n"
        f"signal.signal(signal.{number}, signal.SIG_DFL)\n"  # nohup would have it ignored.
        f"_vtk_xml._write_compressed = lambda *_: signal.raise_signal(signal.{number})"
    )
    assert program(f"gradient in.vtu -o {output}", interruption).returncode == -getattr(signal, number)
    assert (contents(), len(os.listdir())) == (before, len(before))


def test_a_name_that_starts_with_a_tilde():
    os.rename("t.csv", "~copy.csv")
    assert main(["derivative", "~copy.csv", "-o", "~rate.csv"]) == 0
    assert Path("~rate.csv").exists()
