"""The code blocks of the manual."""

import contextlib
import importlib
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[3]


def code(page, language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))


def promised_output(program):
    return re.findall(r"^print\(.*\)  # (.*)$", program, re.MULTILINE)


def run_tutorial(page, folder):
    """Its commands but for the install, in a folder that stands for the checkout, and then its Python."""
    place = folder / "build" / "tutorial"
    place.mkdir(parents=True, exist_ok=True)
    for name in ("examples", "benchmarks"):
        if not (folder / name).exists():
            (folder / name).symlink_to(ROOT / name)
    run_shell(re.sub(r"^pip install .*", "", code(page, "sh"), flags=re.MULTILINE), folder)
    with contextlib.chdir(place):
        exec(code(page, "python"), {})
    return place


def run_script(path, argument, monkeypatch, capsys):
    """What an example prints. It runs in this process, which has already imported what it needs."""
    monkeypatch.setattr(sys, "argv", [str(path), str(argument)])
    monkeypatch.syspath_prepend(path.parent)
    sys.modules.pop("common", None)  # Each folder of examples has its own.
    try:
        runpy.run_path(str(path), run_name="__main__")
    finally:
        sys.modules.pop("common", None)
        importlib.import_module("matplotlib.pyplot").close("all")
    return capsys.readouterr().out


def run_shell(commands, folder=None, timeout=None, **variables):
    """Their output, with this Python's programs first on the path."""
    variables["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    run = subprocess.run(
        ["sh", "-ec", commands],
        env=os.environ | variables,
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=timeout,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


if __name__ == "__main__":
    run_tutorial(sys.argv[1], Path(sys.argv[2]).absolute())
