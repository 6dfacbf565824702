"""Files, and other libraries' objects, to and from a `Record`. Other packages use only the names below, and
`_tables`.

Every reader runs in another process, so this one imports VTK only for a dataset that is already in memory.
"""

from ._detection import VTK_FORMATS
from ._drafts import check_target, replacing
from ._meshio_objects import to_meshio
from ._paths import as_path, descriptor_of, existing_file, is_same_file, is_stream
from ._pet import pet_arrays
from ._reading import read, record_of, referred_files, times
from ._steps import Step, spelt_time
from ._table_files import WORKBOOK_SUFFIXES, is_table_file
from ._writers._arrays import numeric
from ._writers._capacity import check_fit
from ._writers._collections import add_step, write_pieces, write_series
from ._writers._vtk_legacy import holds_all_of
from ._writing import check_side_names, output_format, write

__all__ = [
    "VTK_FORMATS",
    "WORKBOOK_SUFFIXES",
    "Step",
    "add_step",
    "as_path",
    "check_fit",
    "check_side_names",
    "check_target",
    "descriptor_of",
    "existing_file",
    "holds_all_of",
    "is_same_file",
    "is_stream",
    "is_table_file",
    "numeric",
    "output_format",
    "pet_arrays",
    "read",
    "record_of",
    "referred_files",
    "replacing",
    "spelt_time",
    "times",
    "to_meshio",
    "write",
    "write_pieces",
    "write_series",
]
