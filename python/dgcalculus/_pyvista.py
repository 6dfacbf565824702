"""``dataset.dg.compute(formula)``. PyVista imports this by its entry point, when ``dg`` is first used."""

from typing import Any

import numpy as np
import pyvista

from ._formats import record_of
from ._records import Record
from .data._internal import Evaluation, as_record, outline_of, parse, request_of, source_of


@pyvista.register_dataset_accessor("dg", pyvista.DataSet)
class Accessor:
    def __init__(self, dataset: Any) -> None:
        self._dataset = dataset

    def compute(self, formula: Any, **options: Any) -> Any:
        """A copy with the results added: arrays as point or cell data, and numbers as field data.

        The options are those of `dgcalculus.data.compute`. Outside a region the arrays are NaN. On a boundary
        or along a line, the result is that surface or that line.
        """
        parsed, record = parse(formula), record_of(self._dataset)
        assert record is not None
        with Evaluation(parsed, source_of(record, parsed), request_of(**options)) as evaluation:
            quantities = evaluation.quantities()
            found, outline = as_record(evaluation, quantities), outline_of(evaluation, quantities)
        result = self._dataset.copy() if outline is None else _as_grid(outline)
        for place in ("point_data", "cell_data", "field_data"):
            before = getattr(record if outline is None else outline, place)
            for name, values in getattr(found, place).items():
                if values is not before.get(name):
                    flat = values.reshape(len(values), -1) if values.ndim > 2 else values
                    getattr(result, place).set_array(np.array(flat), name)
        return result


def _as_grid(record: Record) -> Any:
    cells = np.insert(record.cells.items, record.cells.starts[:-1], record.cells.sizes)
    return pyvista.UnstructuredGrid(cells, record.types, record.points)
