"""Runs the benchmarks, or those named, and puts their tables into the manual."""

import importlib.metadata
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import dgcalculus as dg
from common import DOCS

BENCHMARKS = [
    "field_gradient",
    "against_degree",
    "cube_gradient",
    "curved_gradient",
    "any_cell",
    "function_gradient",
    "point_values",
    "real_solvers",
    "accuracy",
    "file_to_file",
    "ten_million",
    "series",
    "measurements",
    "tables",
    "reading",
    "small_jobs",
    "scaling",
    "poisson",
    "solvers",
    "conservation_laws",
    "monge_ampere",
    "large_solves",
    "ranks",
    "best_kernels",
]
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VTK_SMP_MAX_THREADS"), "1")


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    peers = ", ".join(
        f"{name} {importlib.metadata.version(name)}"
        for name in ("NGSolve", "VTK", "scikit-fem", "NumPy", "SciPy")
    )
    cells = [model[1] if model else platform.processor(), os.cpu_count(), dg.get_instruction_set(), peers]
    return "| Processor | Cores | Kernels | Packages |\n|---|---|---|---|\n| {} | {} | {} | {} |\n".format(
        *cells
    )


def publish(title: str, table: str) -> None:
    """Replaces the table after the comment with this title, if a page has one, and that page's machine."""
    place = rf"(<!-- {re.escape(title)} -->\n)(?:\|.*\n)*"
    for page in DOCS.glob("*.md"):
        text, count = re.subn(place, lambda found: found[1] + table, page.read_text())
        if count:
            text = re.sub(r"(<!-- Machine -->\n)(?:\|.*\n)*", lambda found: found[1] + machine(), text)
            page.write_text(text)


def main() -> None:
    for name in sys.argv[1:] or BENCHMARKS:  # A process each, so that none inherits another's memory.
        command = [sys.executable, str(Path(__file__).with_name(f"{name}.py"))]
        output = subprocess.check_output(command, env=os.environ | ONE_THREAD, text=True)
        for title, table in re.findall(r"(.+)\n\n((?:\|.*\n)+)", output):
            print(f"{title}\n\n{table}", flush=True)
            publish(title, table)


if __name__ == "__main__":
    main()
