"""Small results in the solvers' formats. Each writer takes a folder, and returns the file to open.

The mesh is the unit square or cube. Where there are steps, they are at the times 0 and 0.5,
with f = (1 + 2t) x.
"""

import warnings

import numpy as np
from vtkmodules.vtkIOExodus import vtkExodusIIWriter

from support.files import unstructured

TIMES = (0, 0.5)
SQUARE = np.array([(x, y) for y in (0, 0.5, 1) for x in (0, 0.5, 1)])
QUADS = np.array([(0, 1, 4, 3), (1, 2, 5, 4), (3, 4, 7, 6), (4, 5, 8, 7)])
TRIANGLES = QUADS[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def rows(array, form="%.6e"):
    return "".join(" ".join(form % x for x in np.atleast_1d(row)) + "\n" for row in array)


def exodus(folder):
    import netCDF4

    grid = unstructured(3, 2)
    grid.clear_data()
    grid["f"] = grid.points[:, 0]
    vtkExodusIIWriter(file_name=str(folder / "a.e"), input_data=grid, store_doubles=1).Write()
    with netCDF4.Dataset(folder / "a.e", "a") as file:
        file["time_whole"][1], file["vals_nod_var1"][1] = 0.5, 2 * grid.points[:, 0]
    return folder / "a.e"


def tecplot(folder):
    (folder / "a.dat").write_text(
        'TITLE = "a zone"\nVARIABLES = "x [m]"\n"y [m]", "f"\n'
        f'ZONE T="t", NODES=9, ELEMENTS=4, DATAPACKING=POINT, ZONETYPE=FEQUADRILATERAL\n SOLUTIONTIME=0\n'
        f"{rows(np.c_[SQUARE, SQUARE[:, 0]])}{rows(QUADS + 1, '%d')}"
        "ZONE NODES=9, ELEMENTS=4, DATAPACKING=BLOCK, ZONETYPE=FEQUADRILATERAL, SOLUTIONTIME=0.5\n"
        f" VARSHARELIST=([1-2]=1), CONNECTIVITYSHAREZONE=1\n{rows(2 * SQUARE[:, 0])}"
    )
    return folder / "a.dat"


def avs(folder):
    tags = 10 * np.arange(9, 0, -1)
    nodes = rows(np.c_[tags, SQUARE, 0 * tags], "%g")
    cells = "".join(f"{k} 3 quad {' '.join(map(str, tags[quad]))}\n" for k, quad in enumerate(QUADS))
    first, second = (f"1 0\n1 1\nf, m\n{rows(np.c_[tags, k * SQUARE[:, 0]][::-1])}" for k in (1, 2))
    (folder / "a.inp").write_text(f"# UCD\n2\ndata\nstep1\n9 4\n{nodes}{cells}{first}step2\n{second}")
    return folder / "a.inp"


def ensight(folder):
    part = "part\n1\n"
    (folder / "a.geo").write_text(
        f"a\nb\nnode id off\nelement id off\n{part}fluid\ncoordinates\n9\n"
        f"{rows(np.r_[SQUARE.T.ravel(), np.zeros(9)], '%12.5e')}quad4\n4\n{rows(QUADS + 1, '%9d')}"
    )
    for k in (1, 2):
        (folder / f"f.{k}").write_text(f"f\n{part}coordinates\n{rows(k * SQUARE[:, 0], '%12.5e')}")
    (folder / "a.case").write_text(
        "FORMAT\ntype: ensight gold\nGEOMETRY\nmodel: a.geo\nVARIABLE\nscalar per node: 1 f f.*\nTIME\n"
        "time set: 1\n"
        "number of steps: 2\nfilename start number: 1\nfilename increment: 1\ntime values: 0.0 0.5\n"
    )
    return folder / "a.case"


def nek5000(folder):
    """Two elements of 3 x 3 points. The pressure stands for f."""
    elements = [SQUARE * [0.5, 1] + [x, 0] for x in (0, 0.5)]
    for k, time in enumerate(TIMES, 1):
        header = f"#std 4  3  3  1          2          2 {time:20.13E} {k:9}      0      1 XP".ljust(132)
        numbers = np.r_[np.ravel([x.T for x in elements]), k * np.ravel([x[:, 0] for x in elements])]
        content = header.encode() + np.float32(6.54321).tobytes() + np.int32([1, 2]).tobytes()
        (folder / f"a0.f{k:05}").write_bytes(content + numbers.astype("f4").tobytes())
    (folder / "a.nek5000").write_text("filetemplate: a%01d.f%05d\nfirsttimestep: 1\nnumtimesteps: 2\n")
    return folder / "a.nek5000"


def openfoam(folder, spans=((0, 1),), names=("",)):
    """A row of two cells in each of the `spans` of x, with f at their centres."""

    def write(path, kind, body):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(
            f"FoamFile\n{{\n version 2.0;\n format ascii;\n class {kind};\n object {path.name};\n}}\n{body}\n"
        )

    def listed(items):
        return f"{len(items)}\n(\n" + "\n".join(map(str, items)) + "\n)"

    write(
        folder / "system/controlDict",
        "dictionary",
        "startTime 0; endTime 1; deltaT 0.5; writeControl timeStep; writeInterval 1;",
    )
    for span, name in zip(spans, names, strict=True):
        x, mesh = np.linspace(*span, 3), folder / name / "constant/polyMesh"
        write(
            mesh / "points",
            "vectorField",
            listed([f"({a} {b} {c})" for a in x for b, c in ((0, 0), (1, 0), (1, 1), (0, 1))]),
        )
        sides = [
            (4 * k + i, 4 * k + (i + 1) % 4, 4 * k + 4 + (i + 1) % 4, 4 * k + 4 + i)
            for k in (0, 1)
            for i in range(4)
        ]
        faces = [(4, 5, 6, 7), (3, 2, 1, 0), (8, 9, 10, 11), *sides]
        write(mesh / "faces", "faceList", listed([f"4({' '.join(map(str, face))})" for face in faces]))
        write(mesh / "owner", "labelList", listed([0, 0, 1, *[0] * 4, *[1] * 4]))
        write(mesh / "neighbour", "labelList", listed([1]))
        patches = [
            f"{patch} {{ type patch; nFaces {n}; startFace {first}; }}"
            for patch, n, first in (("ends", 2, 1), ("walls", 8, 3))
        ]
        write(mesh / "boundary", "polyBoundaryMesh", listed(patches))
        for k, time in enumerate(TIMES, 1):
            values = f"internalField nonuniform List<scalar> {listed(k * (x[1:] + x[:-1]) / 2)};"
            edges = "boundaryField { ends { type zeroGradient; } walls { type zeroGradient; } }"
            write(
                folder / name / f"{time}/f",
                "volScalarField",
                f"dimensions [0 0 0 0 0 0 0];\n{values}\n{edges}",
            )
            write(folder / name / f"{time}/phi", "surfaceScalarField", "internalField uniform 0;")
    (folder / "a.foam").touch()
    return folder / "a.foam"


def _item(path, shape):
    return f'<DataItem Dimensions="{shape}" Format="HDF">a.h5:{path}</DataItem>'


MESH = (
    f'<Topology TopologyType="Triangle" NumberOfElements="8">{_item("/cells", "8 3")}</Topology>'
    f'<Geometry GeometryType="XY">{_item("/points", "9 2")}</Geometry>'
)


def xdmf(folder, grids, **arrays):
    import h5py

    x = SQUARE[:, :1]
    with h5py.File(folder / "a.h5", "w") as file:
        file.update(
            {"points": SQUARE, "cells": TRIANGLES, "f0": x, "f1": 2 * x, "all": np.c_[x, 2 * x].T, **arrays}
        )
    (folder / "a.xdmf").write_text(
        f'<Xdmf Version="3.0" xmlns:xi="http://www.w3.org/2001/XInclude"><Domain>{grids}</Domain></Xdmf>'
    )
    return folder / "a.xdmf"


def series(name, meshes, attribute):
    steps = "".join(
        f'<Grid Name="g">{meshes[k]}<Time Value="{time}"/>{attribute(k)}</Grid>'
        for k, time in enumerate(TIMES)
    )
    return f'<Grid Name="{name}" GridType="Collection" CollectionType="Temporal">{steps}</Grid>'


def dolfinx(folder):
    """A grid for the mesh, one for the tags of some facets, and a series for each function."""
    include = """<xi:include xpointer="xpointer(/Xdmf/Domain/Grid[@GridType='Uniform'][1]/{})"/>""".format
    tags = (
        f'<Grid Name="tags" GridType="Uniform">{include("Geometry")}<Topology TopologyType="PolyLine" '
        'NodesPerElement="2">'
        f'{_item("/edges", "2 2")}</Topology><Attribute Name="tags" Center="Cell">'
        f"{_item('/tags', '2 1')}</Attribute></Grid>"
    )
    functions = "".join(
        series(
            name,
            [include("*[self::Topology or self::Geometry]")] * 2,
            lambda k, name=name: f'<Attribute Name="{name}">{_item(f"/f{k}", "9 1")}</Attribute>',
        )
        for name in "fg"
    )
    return xdmf(
        folder,
        f'<Grid Name="mesh" GridType="Uniform">{MESH}</Grid>{tags}{functions}',
        edges=[(0, 3), (3, 6)],
        tags=[[7], [7]],
    )


def opengeosys(folder):
    """Mixed topology, slices of one dataset, and includes by position."""
    first = f'<Geometry Type="XY">{_item("/points", "9 2")}</Geometry>'
    first += f'<Topology Type="Mixed">{_item("/mixed", "23")}</Topology>'
    again = '<xi:include xpointer="element(/1/1/1/1/1)"/><xi:include xpointer="element(/1/1/1/1/2)"/>'
    grids = series(
        "all",
        [first, again],
        lambda k: f'<Attribute Name="f" Type="None">{_item(f"/all|{k} 0:1 1:1 9:2 9", "9")}</Attribute>',
    )
    return xdmf(
        folder, grids, mixed=np.r_[np.c_[[5] * 3, QUADS[:3]].ravel(), np.c_[[4] * 2, TRIANGLES[6:]].ravel()]
    )


def fenics(folder):
    """A checkpoint, whose unknowns have an order of their own."""
    order = np.random.default_rng(0).permutation(9)
    head = 'ItemType="FiniteElementFunction" ElementFamily="CG" ElementDegree="1"'
    head += ' ElementCell="triangle" Name="f" Center="Other"'
    grids = series(
        "f",
        [MESH] * 2,
        lambda k: f"<Attribute {head}>{_item('/dofs', '24 1')}{_item(f'/v{k}', '9 1')}</Attribute>",
    )
    return xdmf(
        folder, grids, dofs=np.argsort(order)[TRIANGLES].ravel(), v0=SQUARE[order, 0], v1=2 * SQUARE[order, 0]
    )


def calculix(folder):
    import pyvista_frd

    grid = unstructured(3, 2)
    grid.clear_data()
    grid["f"] = 2 * grid.points[:, 0]
    with warnings.catch_warnings(action="ignore"):  # It uses a part of PyVista that is deprecated.
        pyvista_frd.write(folder / "a.frd", grid)
    return folder / "a.frd"


WITH_STEPS = [exodus, tecplot, avs, ensight, nek5000, openfoam, dolfinx, opengeosys, fenics]
