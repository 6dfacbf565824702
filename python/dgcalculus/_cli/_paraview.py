"""Writes out the plug-in for ParaView."""

import sys
from importlib import resources

from .._formats import as_path, check_target, replacing


def write_plugin(output: str | None) -> str:
    """Returns what to print. The plug-in calls the Python that runs this."""
    text = resources.files(__package__).joinpath("paraview_plugin.py").read_text(encoding="utf-8")
    text = text.replace('COMMAND = ["dgcalculus"]', f"COMMAND = {[sys.executable, '-m', 'dgcalculus']!a}", 1)
    if output is None:
        return text
    check_target(as_path(output))
    if as_path(output).stem == "dgcalculus":
        raise ValueError(
            "A file of that name would hide the package. Choose another, such as dgcalculus_filter.py."
        )
    with replacing(output) as draft:
        draft.write_text(text, encoding="utf-8")
    return f"Wrote {output}. Load it in ParaView with Tools > Manage Plugins > Load New.\n"
