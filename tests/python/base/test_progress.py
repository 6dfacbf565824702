import io
import sys
import threading

import pytest

import dgcalculus as dg
from dgcalculus import pde
from dgcalculus._base import _progress
from dgcalculus._base._progress import Progress


class Stream(io.StringIO):
    def __init__(self):
        super().__init__()
        self.changed = threading.Condition()

    def flush(self):
        with self.changed:
            self.changed.notify_all()

    def wait_for(self, text):
        with self.changed:
            assert self.changed.wait_for(lambda: text in self.getvalue(), 60)


class Terminal(Stream):
    def isatty(self):
        return True


class Notebook(Stream):
    __module__ = "ipykernel.iostream"


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    monkeypatch.setattr(_progress, "_DELAY", 0)
    monkeypatch.setattr(_progress, "_PERIOD", 0.001)


@pytest.mark.parametrize("kind", [Terminal, Notebook])
def test_it_shows_the_outermost_job_and_is_wiped(kind, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream := kind())
    with Progress("Reading\x1b") as progress, Progress("inner"):
        stream.wait_for("Reading? [00:")
        progress.total, progress.done = 4, 1
        stream.wait_for("| 1/4 [")
    *_, wiped, end = stream.getvalue().split("\r")
    assert (wiped.strip(), end, "inner" in stream.getvalue()) == ("", "", False)


def test_it_is_silent_elsewhere(monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream := Stream())
    threads = threading.active_count()
    with Progress("Reading"):
        assert threading.active_count() == threads
    assert stream.getvalue() == ""


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (pde.solve, "Assembling"),
        (lambda *given: pde.eigenpairs(*given, 1), "Assembling"),
        (lambda *given: pde.convergence(*given, 2), "| 0/2 ["),
        (lambda *given: pde.adapt(*given, tolerance=1), "Adapting"),
    ],
)
def test_the_solvers_use_it(job, words, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream := Terminal())
    problem = pde.Elliptic(reaction=lambda x: stream.wait_for(words) or 1 + x)
    job(problem, dg.Space(dg.Mesh.box(0, 1, 2), 1))
    assert words in stream.getvalue()
