"""Threads, forks, the GIL and the choice of kernels."""

import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import dgcalculus as dg
from support.meshes import random_field, unruly

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses fork or /proc")


def run(script, **variables):
    program = "import os, sys, numpy as np, dgcalculus as dg\n" + textwrap.dedent(script)
    environment = {**os.environ, **variables}
    return subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True, timeout=120
    )


def output(script, **variables):
    result = run(script, **variables)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


def test_the_environment_chooses_kernels_and_threads():
    script = "print(dg.get_instruction_set(), dg.get_threads())"
    assert output(script, DGCALCULUS_ISA="baseline", DGCALCULUS_THREADS="3") == "baseline 3"
    assert "DGCALCULUS_ISA is 'sse9'" in run(script, DGCALCULUS_ISA="sse9").stderr


@linux_only
def test_the_tuned_kernels_are_the_default():
    with open("/proc/cpuinfo") as file:
        flags = set(file.read().split())
    best = "avx2" if {"avx2", "fma"} <= flags else "baseline"
    best = "avx512" if {"avx512f", "avx512vl", "avx512dq"} <= flags else best
    assert output("print(dg.get_instruction_set())", DGCALCULUS_ISA="") == best


@linux_only
def test_only_large_problems_start_threads_and_a_forked_child_starts_its_own():
    script = """
        import multiprocessing
        def new_threads(n):
            before = set(os.listdir("/proc/self/task"))
            space = dg.Space(dg.Mesh.box((0, 0), (1, 1), (n, n)), 3)
            assert dg.gradient(dg.project("x*y", space)).error("y, x") < 1e-10
            return len(set(os.listdir("/proc/self/task")) - before)
        print(new_threads(12), new_threads(150))
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply(new_threads, (150,)))
        print(new_threads(150))
    """
    assert output(script, DGCALCULUS_THREADS="3", OPENBLAS_NUM_THREADS="1").split() == ["0", "2", "2", "0"]


def test_the_gil_is_released():
    """With switching off, the other thread can run only while the kernel has let go of the GIL."""
    script = """
        import threading
        u = dg.project(1, dg.Space(dg.Mesh.box((0, 0), (1, 1), (200, 200)), 3))
        g, go, ran = dg.gradient(u), threading.Event(), []
        sys.setswitchinterval(1000)
        threading.Thread(target=lambda: (go.wait(), ran.append(True))).start()
        go.set()
        print(any(dg.gradient(u, out=g) and ran for _ in range(500)))
    """
    assert output(script) == "True"


@linux_only
@pytest.mark.parametrize("threads", ["1", "3"])
def test_ctrl_c_ends_a_call_in_the_middle(threads):
    """The signal comes once the first coefficient is written, and the last one never is."""
    script = """
        import signal, threading, time
        from support.meshes import second_order
        flat = dg.Mesh.box((0, 0), (1, 1), 70)
        mesh = second_order(flat, "triangle6", move=lambda x: x + 0.1 * x[:, ::-1] ** 2)
        u = dg.project(1, dg.Space(mesh, 20))
        out = u.copy()
        def interrupt():
            while out.coefficients[0] == 1:
                time.sleep(0.001)
            os.kill(os.getpid(), signal.SIGINT)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=interrupt).start()
        try:
            dg.derivative(u, out=out)
        except KeyboardInterrupt:
            print(out.coefficients[-231] == 1, round(dg.derivative("x", dg.Space(mesh, 1))(0.5, 0.5), 9))
    """
    path = os.pathsep.join([os.path.dirname(__file__), *sys.path])
    assert output(script, DGCALCULUS_THREADS=threads, PYTHONPATH=path) == "True 1.0"


def test_python_threads_share_a_mesh():
    template = unruly(2, 100)
    u = random_field(dg.Space(dg.Mesh(template.points, template.cells), 3))
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda k: dg.gradient(2**k * u)(0.5, np.linspace(0, 1, 99)) / 2**k, range(8)))
    for result in results:
        np.testing.assert_array_equal(result, results[0])


@pytest.mark.parametrize(
    "work", ["dg.gradient(u)", "dg.gradient(lambda x, y: np.sin(x), u.space)", "dg.Mesh.box(0, 1, 999)"]
)
def test_a_daemon_thread_in_the_core_lets_python_exit(work):
    script = f"""
        import threading
        u, busy = dg.project("x*y", dg.Space(dg.Mesh.box((0, 0), (1, 1), 32), 3)), threading.Barrier(4)
        def repeat():
            {work}
            busy.wait()
            while True:
                {work}
        for _ in range(3):
            threading.Thread(target=repeat, daemon=True).start()
        busy.wait()
    """
    result = run(script)
    assert (result.returncode, result.stderr) == (0, "")


def test_importing_is_light():
    assert (
        output(
            "print([name for name in ('scipy', 'matplotlib', 'meshio', 'tqdm', 'vtkmodules') if name in "
            "sys.modules])"
        )
        == "[]"
    )


@pytest.mark.parametrize(("count", "error"), [(0, ValueError), (10**6, ValueError), (2.0, TypeError)])
def test_bad_thread_counts(count, error):
    with pytest.raises(error, match="from 1 to 1024"):
        dg.set_threads(count)
