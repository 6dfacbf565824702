"""Writing, saving and drawing fields. Matplotlib is imported with `_plotting`, at the first picture."""

from ._archive import save
from ._loading import load
from ._writing import write

__all__ = ["load", "save", "write"]
