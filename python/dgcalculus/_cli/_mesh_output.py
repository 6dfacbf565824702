"""What the command writes for a mesh, and what that may replace."""

import argparse
from pathlib import Path
from typing import Any

from .. import _formats
from .._calculus import Field
from .._formats import VTK_FORMATS, as_path, check_fit, check_side_names, holds_all_of
from .._output import save, write
from .._records import Record
from ._outputs import check_outputs, check_parts, is_in_place, refusal_in_place, replaced_files

_MOST_LISTED = 8


class MeshOutput:
    def __init__(self, options: argparse.Namespace, *, is_table: bool = False) -> None:
        """Raises for an output that cannot be written, or that would replace a part of the input.

        If it `is_table`, the caller writes it.
        """
        check_outputs(options)
        self._options = options
        self.path = as_path(options.output or "")
        suffix = self.path.suffix.lower()
        #: The format, if there is an output.
        self.kind = None
        if options.output and not is_table:
            self.kind = suffix[1:] if suffix in (".npz", ".pvd") else _formats.output_format(self.path)
        if options.lagrange and self.kind != "vtu":
            raise ValueError("--lagrange needs -o with a .vtu file.")
        if options.time == "all" and self.kind != "pvd" and not is_table:
            raise ValueError("--time all needs -o with a .pvd file, which lists a file for each step.")
        if options.plot and self.kind == "pvd":
            raise ValueError("--plot draws one step, so it does not go with a .pvd file.")
        # A side file can only be replaced along with the output that it belongs to.
        parts = _formats.referred_files(options.file, options.format) if replaced_files(options) else []
        check_parts(options, parts)
        self.inputs: list[Path] = [as_path(options.file), *parts]
        if is_in_place(options) and (is_table or options.on or options.along):
            raise refusal_in_place(options, "its mesh")
        if is_in_place(options) and parts:
            raise refusal_in_place(options, "its list of the files that hold the data")

    @property
    def has_result_alone(self) -> bool:
        return self.kind == "npz" or self._options.lagrange

    def check(self, record: Record) -> None:
        """Raises unless the output can hold this input."""
        if self.kind is None:
            return
        if is_in_place(self._options) and (lost := self._lost_in_place(record)):
            raise refusal_in_place(self._options, lost)
        if not self.has_result_alone:
            check_fit(record, self.kind)
            check_side_names(self.path, record, self.kind, self.inputs)

    def write(self, record: Record, name: str, field: Field | None) -> str:
        """Returns a line on what the file lacks."""
        if self.has_result_alone:
            fields: dict[str, Any] = {name: field}
            (write if self._options.lagrange else save)(self.path, **fields)
            return ""
        _formats.write(self.path, record, str(self.kind), self.inputs)
        lost = self._lacking(record)
        more = f", and {len(lost) - _MOST_LISTED} more" if len(lost) > _MOST_LISTED else ""
        return f"Of the input, it lacks {', '.join(lost[:_MOST_LISTED])}{more}\n" if lost else ""

    def _lacking(self, record: Record) -> list[str]:
        sets = list(record.facet_sets)
        if self.kind != "exodus" and "gmsh:physical" not in record.cell_data:
            sets += record.cell_sets
            if self.kind != "med" or "point_tags" not in record.point_data:
                sets += record.point_sets
        lost = [f"the set {name!r}" for name in dict.fromkeys(sets)]
        named = {"gmsh22": "gmsh:physical", "med": "cell_tags"}.get(str(self.kind))
        lost += [
            f"the names for {tags!r}" for tags, names in record.labels.items() if names and tags != named
        ]
        return [*lost, *record.left_out]

    def _lost_in_place(self, record: Record) -> str | None:
        """Only of VTK's formats is all read and written that a file can hold."""
        if self.has_result_alone:
            return "its arrays"
        if len(record.times) > 1:
            return f"{len(record.times) - 1} of its {len(record.times)} steps"
        if lacking := self._lacking(record):
            return lacking[0]
        if record.file_format not in VTK_FORMATS or self.kind not in VTK_FORMATS:
            return f"what we do not read and write of the {record.file_format} format"
        return "some of its arrays" if self.kind == "vtk" and not holds_all_of(record) else None
