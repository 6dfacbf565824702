"""Writing, saving and drawing fields. Matplotlib is imported with `_plotting`, at the first picture."""

from ._archive import load, save
from ._writing import write

__all__ = ["load", "save", "write"]
