"""A ParaView filter that computes a formula by calling the dgcalculus command.

ParaView has its own Python, so this imports nothing of dgcalculus. `dgcalculus paraview-plugin` writes it
out.
"""

import os
import shlex
import subprocess
import tempfile
from typing import Any

from paraview.util.vtkAlgorithm import VTKPythonAlgorithmBase, smdomain, smproperty, smproxy
from vtkmodules.vtkCommonCore import vtkOutputWindow
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkUnstructuredGrid
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkIOXML import (
    vtkXMLMultiBlockDataWriter,
    vtkXMLUnstructuredGridReader,
    vtkXMLUnstructuredGridWriter,
)

#: The environment variable DGCALCULUS_COMMAND replaces it.
COMMAND = ["dgcalculus"]

#: These lead to ParaView's own Python and libraries, which the command must not load.
_PARAVIEWS_OWN = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")


def _text(name: str, meaning: str, hints: str = "") -> Any:
    return smproperty.xml(
        f"""<StringVectorProperty name="{name}" command="Set{name}" number_of_elements="1" default_values="">
        <Documentation>{meaning}</Documentation><Hints>{hints}</Hints></StringVectorProperty>"""
    )


@smproxy.filter(name="DGCalculusCompute", label="DG Compute")
@smproperty.input(name="Input")
@smdomain.datatype(dataTypes=["vtkDataSet", "vtkMultiBlockDataSet"])
class DGCalculusCompute(VTKPythonAlgorithmBase):  # type: ignore[misc]
    """Computes a quantity by its formula, such as w = curl(U). Numbers become field data."""

    def __init__(self) -> None:
        super().__init__(inputType="vtkDataObject", outputType="vtkUnstructuredGrid")
        self._settings = {"formula": "", "on": "", "file": "", "options": ""}

    def _set(self, name: str, value: str | None) -> None:
        self._settings[name] = (value or "").strip()
        self.Modified()

    @_text("Formula", "One expression, or lines of name = expression.", '<Widget type="multi_line"/>')  # type: ignore[untyped-decorator]
    def SetFormula(self, value: str) -> None:
        self._set("formula", value)

    @_text("On", "Boundaries or regions, with commas. The blocks of the input are among them.")  # type: ignore[untyped-decorator]
    def SetOn(self, value: str) -> None:
        self._set("on", value)

    @_text("File", "A file to read in place of the input, at its time. So its boundary conditions are used.")  # type: ignore[untyped-decorator]
    def SetFile(self, value: str) -> None:
        self._set("file", value)

    @_text("Options", "Further options of the command, such as --at cells.")  # type: ignore[untyped-decorator]
    def SetOptions(self, value: str) -> None:
        self._set("options", value)

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        given, settings = vtkDataObject.GetData(inputs[0], 0), self._settings
        with tempfile.TemporaryDirectory() as folder:
            result = os.path.join(folder, "result.vtu")
            words = [
                "compute",
                settings["file"] or _written(given, folder),
                f" {settings['formula']}",
                "-o",
                result,
            ]
            words += [f"--on={settings['on']}"] if settings["on"] else []
            if settings["file"] and given.GetInformation().Has(vtkDataObject.DATA_TIME_STEP()):
                words.append(f"--time={float(given.GetInformation().Get(vtkDataObject.DATA_TIME_STEP()))!r}")
            if not _run([*words, *shlex.split(settings["options"])]):
                return 0
            reader = vtkXMLUnstructuredGridReader()
            reader.SetFileName(result)
            reader.Update()
            vtkUnstructuredGrid.GetData(outputs, 0).ShallowCopy(reader.GetOutput())
        return 1


def _written(given: Any, folder: str) -> str:
    writer: Any
    if given.IsA("vtkMultiBlockDataSet"):
        writer, path = vtkXMLMultiBlockDataWriter(), os.path.join(folder, "input.vtm")
    else:
        writer, path = vtkXMLUnstructuredGridWriter(), os.path.join(folder, "input.vtu")
        as_grid = vtkAppendFilter()
        as_grid.AddInputData(given)
        as_grid.Update()
        as_grid.GetOutput().GetFieldData().ShallowCopy(given.GetFieldData())
        given = as_grid.GetOutput()
    writer.SetInputData(given)
    writer.SetFileName(path)
    writer.SetCompressorTypeToNone()
    writer.Write()
    return path


def _run(words: list[str]) -> bool:
    """Shows what the command says, and returns whether it has succeeded."""
    command = shlex.split(os.environ.get("DGCALCULUS_COMMAND", "")) or COMMAND
    environment = {name: value for name, value in os.environ.items() if name not in _PARAVIEWS_OWN}
    window = vtkOutputWindow.GetInstance()
    try:
        run = subprocess.run(
            [*command, *words], env=environment, capture_output=True, encoding="utf-8", errors="replace"
        )
    except OSError as error:
        window.DisplayErrorText(f"{command[0]} does not run: {error.strerror}. Set DGCALCULUS_COMMAND.\n")
        return False
    if run.stderr:
        (window.DisplayErrorText if run.returncode else window.DisplayWarningText)(run.stderr)
    window.DisplayText("".join(line for line in run.stdout.splitlines(True) if not line.startswith("Wrote")))
    return run.returncode == 0
