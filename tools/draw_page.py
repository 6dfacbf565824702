"""Runs the first block of Python in a page of the manual, and saves the picture that it draws."""

import sys
from pathlib import Path

from matplotlib import pyplot

if __name__ == "__main__":
    page, picture = sys.argv[1:]
    exec(Path(page).read_text().split("```python\n")[1].partition("```")[0], {})
    pyplot.gcf().set_size_inches(4.4, 3.6)
    pyplot.savefig(picture, dpi=80)
