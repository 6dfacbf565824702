"""Between meshes and fields, and the records that files hold."""

from ._archive import load, save
from ._importing import import_mesh, read_mesh
from ._writing import write

__all__ = ["import_mesh", "load", "read_mesh", "save", "write"]
