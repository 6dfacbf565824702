"""Coverage-guided fuzzing, by Atheris, of the mesh constructor and of the parsers.

Usage: fuzz.py SECONDS FOLDER [TARGET]. Each target runs for that long, and leaves its findings in the folder.
Keep a finding as a case in test_findings.py.
"""

import importlib
import resource
import subprocess
import sys
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[1]))
with atheris.instrument_imports(include=["dgcalculus"]):
    import numpy as np

    from dgcalculus._formats import _isolation
    from dgcalculus._formats._readers import _gmsh, _matlab  # noqa: F401
    from support import malformed
    from support.meshes import KINDS, of_kind

NUMBERS = [0, 1, -1, 0.5, 2, 3, 1e-9, 1e-40, 1e-160, 5e-324, 1e9, 1e40, 1e160, 1.7e308, np.inf, np.nan]


def mesh(data):
    """A sound mesh, scaled and shifted, with some of its numbers replaced."""
    kind, options, scale, shift, *edits = data.ljust(4, b"\0")
    sound = of_kind(["line", "triangle", "tetra", *KINDS][kind % (len(KINDS) + 3)], 2)
    with np.errstate(all="ignore"):
        points = sound.points * NUMBERS[(scale + 1) % 16] + NUMBERS[shift % 16] * (shift < 32)
    cells = {name: block.copy() for name, block in sound.cells.items()}
    block = next(iter(cells.values()))
    for place, value in zip(edits[:12:2], edits[1:12:2], strict=False):
        if value < 128:
            points.flat[place % points.size] = NUMBERS[value % 16]
        else:
            block.flat[place % block.size] = value % (len(points) + 2) - 1
    malformed.check_mesh(points, cells, periodic=bool(options & 2), merge_points=bool(options & 4))


def matlab(data):
    stream, variables = (
        atheris.FuzzedDataProvider(data),
        {"p": [[0, 1, 0], [0, 0, 1]], "t": [[1], [2], [3], [1]]},
    )
    for _ in range(stream.ConsumeIntInRange(1, 3)):
        name = stream.PickValueInList(["p", "e", "t", "vertices", "elements", "T"])
        shape = stream.ConsumeIntInRange(0, 7), stream.ConsumeIntInRange(0, 4)
        values = [stream.PickValueInList([*NUMBERS, 1, 2, 3, 1j]) for _ in range(shape[0] * shape[1])]
        variables[name] = np.reshape(values, shape)
        if name == "vertices":
            variables.pop("p", None)
    malformed.check_mesh_file(malformed.mat_file(**variables), ".mat")


TARGETS = {
    "mesh": (mesh, lambda: [bytes([kind, 1, 0, 0]) for kind in range(18)]),
    "formula": (
        lambda data: malformed.check_formula(data.decode("latin-1")),
        lambda: [b"where(x<1, 2j, y)**2", b"(x, [1 if ~y else np.pi % 0x2])"],
    ),
    "table": (
        malformed.check_table,
        lambda: [b"t,u\n1,2.5\n2,3e1\n", b'sep=;\n# a\n"x";y\n1,5;2\n2;1.000,5\n'],
    ),
    "archive": (malformed.check_archive, lambda: [malformed.archive()]),
    "index": (
        lambda data: malformed.check_archive(malformed.with_index(data.decode("latin-1"))),
        lambda: [malformed.index_text().encode()],
    ),
    "gmsh": (lambda data: malformed.check_mesh_file(data, ".msh"), malformed.gmsh_files),
    "matlab": (matlab, lambda: [bytes(range(40))]),
}


def main(seconds, folder, name=None):
    if name is None:
        return max(subprocess.call([sys.executable, __file__, seconds, folder, target]) for target in TARGETS)
    target, seeds = TARGETS[name]
    # The fuzzer must see the readers' coverage, so they run in this process, under its limits alone.
    _isolation.call = lambda function, arguments, preload: function(*arguments)
    importlib.import_module("dgcalculus._formats._isolation._limits").allow = lambda *paths: None
    corpus = Path(folder, name)
    corpus.mkdir(parents=True, exist_ok=True)
    for i, seed in enumerate(seeds()):
        (corpus / f"seed{i}").write_bytes(seed)
    resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))  # A damaged count must not fill the machine.
    options = [
        f"-max_total_time={seconds}",
        "-timeout=20",
        "-rss_limit_mb=0",
        "-verbosity=0",
        "-print_final_stats=1",
    ]
    atheris.Setup([__file__, str(corpus), f"-artifact_prefix={corpus}-", *options], target)
    return atheris.Fuzz()


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
