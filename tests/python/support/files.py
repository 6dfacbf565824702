"""Files from their real producers, VTK and Gmsh, and what to ask of a mesh that was read."""

import contextlib

import numpy as np
import pytest
import pyvista
from vtkmodules import vtkIOParallelXML, vtkIOXML

import dgcalculus as dg
from dgcalculus._cli import main


def measure(mesh):
    return dg.project(1, dg.Space(mesh, 0)).integral()


def lists(sets):
    return {name: members.tolist() for name, members in sets.items()}


def cubic(points):
    x, y, z = np.pad(np.asarray(points, float), ((0, 0), (0, 3 - points.shape[1]))).T
    return x**3 + x * y + 2 * z


def cubic_slope(points, dim=3):
    x, y = np.asarray(points, float).T[:2]
    return np.c_[3 * x**2 + y, x, 0 * x + 2 * (dim == 3)]


def image(dim=3, n=4, origin=(0, 0, 0)):
    """The unit square or cube, with the point data f and the cell data k."""
    grid = pyvista.ImageData(dimensions=[n + 1] * dim + [1] * (3 - dim), spacing=[1 / n] * 3, origin=origin)
    grid.point_data["f"], grid.cell_data["k"] = cubic(grid.points), np.arange(grid.n_cells)
    return grid


def unstructured(dim=3, n=4, origin=(0, 0, 0)):
    return image(dim, n, origin).cast_to_structured_grid().cast_to_unstructured_grid()


def write_xml(path, grid, kind="UnstructuredGrid", **settings):
    writer = getattr(
        vtkIOParallelXML if kind in ("PUnstructuredGrid", "PImageData") else vtkIOXML, f"vtkXML{kind}Writer"
    )(file_name=str(path), **settings)
    if isinstance(grid, pyvista.DataObject):
        writer.SetInputData(grid)
    else:
        writer.SetInputConnection(grid.GetOutputPort())
    assert writer.Write()
    return path


def write_pvd(path, entries):
    """Each entry is a time, a part and a grid."""
    lines = []
    for k, (time, part, grid) in enumerate(entries):
        grid.save(path.with_name(f"step{k}.vtu"))
        lines.append(f'<DataSet timestep="{time}" part="{part}" file="step{k}.vtu"/>')
    path.write_text(f'<VTKFile type="Collection"><Collection>{"".join(lines)}</Collection></VTKFile>')
    return path


def command(operator, path, *options, out="out.vtu"):
    """What the command writes, as VTK reads it."""
    assert main([operator, str(path), "-o", str(path.with_name(out)), *options]) == 0
    return pyvista.read(path.with_name(out))


@contextlib.contextmanager
def gmsh_session(**options):
    """An option's name has an underscore for the dot."""
    try:
        import gmsh
    except (
        ImportError,
        OSError,
    ) as error:  # It has no wheel for some platforms, and needs OpenGL's libraries.
        pytest.skip(f"Gmsh does not load: {error}")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        for name, value in {"General_Terminal": 0, **options}.items():
            gmsh.option.setNumber(name.replace("_", "."), value)
        yield gmsh
    finally:
        gmsh.finalize()


def gmsh_box(gmsh, dim, cubes=False, order=1, n=2):
    """The unit square or cube as the group "body", with the side x = 0 as "left"."""
    model = gmsh.model
    model.add("box")
    model.occ.addRectangle(0, 0, 0, 1, 1) if dim == 2 else model.occ.addBox(0, 0, 0, 1, 1, 1)
    model.occ.synchronize()
    model.addPhysicalGroup(dim, [1], name="body")
    side = model.getEntitiesInBoundingBox(-0.1, -0.1, -0.1, 0.1, 1.1, 1.1, dim - 1)
    model.addPhysicalGroup(dim - 1, [tag for _, tag in side], name="left")
    for _, curve in model.getEntities(1):
        model.mesh.setTransfiniteCurve(curve, n + 1)
    for _, surface in model.getEntities(2):
        model.mesh.setTransfiniteSurface(surface)
        if cubes:
            model.mesh.setRecombine(2, surface)
    if dim == 3:
        model.mesh.setTransfiniteVolume(1)
    model.mesh.generate(dim)
    model.mesh.setOrder(order)
