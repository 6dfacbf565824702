"""`help` on any public function explains its arguments and its result, with an example that runs."""

import doctest
import importlib
import inspect
import re
import subprocess
import sys
from types import FunctionType

import numpy as np
import pytest
from matplotlib import pyplot

import dgcalculus as dg
from dgcalculus import data, matlab, pde, spectral

#: Their constructors are not public.
RETURNED = ("Adaptation", "Convergence", "Modes", "Part", "System", "MeshError", "SolverError")


def public(module):
    for name in module.__all__:
        item = getattr(module, name)
        if callable(item) and name not in RETURNED:
            yield name, item
        for member, method in vars(item).items() if inspect.isclass(item) else ():
            if isinstance(method, FunctionType | classmethod) and (
                member == "__call__" or not member.startswith("_")
            ):
                yield f"{name}.{member}", getattr(item, member)


def run_example(name, item, **more):
    names = {"np": np, "dg": dg, "pde": pde, "matlab": matlab, **more}
    example = doctest.DocTestParser().get_doctest(item.__doc__, names, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True), name


def check(name, item, **more):
    parts = re.split(r"\n\n(\w+)\n-{3,}\n", inspect.cleandoc(item.__doc__))
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    headings = re.findall(r"^(\S.*?)(?: : .*)?$", sections.get("Parameters", ""), re.MULTILINE)
    signature = inspect.signature(item)
    assert set(re.findall(r"\w+", " ".join(headings))) == signature.parameters.keys() - {"self"}, name
    assert ("Returns" in sections) == (signature.return_annotation is not None), name
    assert sections["Examples"].startswith(">>>"), name
    run_example(name, item, **more)


ITEMS = [pair for module in (dg, data, pde, matlab, spectral) for pair in public(module)]


@pytest.mark.parametrize(("name", "item"), ITEMS, ids=[name for name, _ in ITEMS])
def test_a_function(name, item, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check(name, item)
    pyplot.close("all")


@pytest.mark.parametrize("module", [dg, data, pde, matlab, spectral])
def test_a_package(module):
    run_example(module.__name__, module, **vars(module))


def test_the_functions_of_mpi():
    """In a process of its own, since they start MPI."""
    subprocess.run([sys.executable, __file__], check=True)


if __name__ == "__main__":
    mpi = importlib.import_module("dgcalculus.mpi")
    for pair in public(mpi):
        check(*pair, mpi=mpi)
