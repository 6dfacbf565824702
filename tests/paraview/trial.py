"""Tries the plug-in in ParaView's own Python: pvpython trial.py FOLDER. `make test-paraview` runs it."""

import importlib.util
import inspect
import math
import sys
from pathlib import Path

if not hasattr(inspect, "getargspec"):  # Debian's ParaView 5.11 needs it to load any plug-in.
    inspect.getargspec = inspect.getfullargspec

from paraview import servermanager, simple

assert importlib.util.find_spec("dgcalculus") is None, "The plug-in must work without the package."
folder = Path(sys.argv[1]).resolve()

simple.LoadPlugin(str(folder / "dgcalculus_filter.py"))


def computed(source, time=None, **properties):
    made = simple.DGCompute(Input=source, **properties)
    made.UpdatePipeline(time)
    return servermanager.Fetch(made)


pipe = simple.OpenDataFile(str(folder / "result.vtu"))
found = computed(pipe, Formula="q = -45 * gradient(T)\npeak = max(norm(q))")
assert math.isclose(
    found.GetFieldData().GetArray("peak").GetValue(0), 45 * (80 / math.log(2) + 25), rel_tol=2e-3
)
assert found.GetPointData().GetArray("q").GetNumberOfComponents() == 3

image = computed(simple.Wavelet(), Formula="w = curl(vector(-y, x, 0))")
assert math.isclose(image.GetPointData().GetArray("w").GetComponent(0, 2), 2)

(folder / "case" / "case.foam").touch()
case = simple.OpenFOAMReader(FileName=str(folder / "case" / "case.foam"))
assert computed(case, 1, Formula="w = curl(U)", Options="--at cells").GetCellData().GetArray("w")
wall = computed(
    case, 1.5, Formula="tau = wall_shear(U, 0.1); T = t", On="cylinder", File=str(folder / "case")
)
assert (wall.GetNumberOfCells(), wall.GetFieldData().GetArray("T").GetValue(0)) == (96, 1.5)
print("The plug-in works.")
