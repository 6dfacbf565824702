"""The slowest kernels again, with the best instruction set of this machine whatever the others ran with."""

import os
import subprocess
import sys
from collections.abc import Iterator

import dgcalculus as dg
from common import print_table


def rows() -> Iterator[list[str]]:
    import any_cell
    import conservation_laws
    import curved_gradient
    import field_gradient
    import tables

    yield ["Distorted hexahedra, p = 3", "ours / copy", field_gradient.measure(3, "hexahedron", 3, 12)[1][1]]
    dg.set_threads(1)
    yield ["Curved hexahedra, p = 3", "NGSolve / ours", curved_gradient.measure(3, "hexahedron", 3, 10)[5]]
    yield ["Flat prisms, p = 2", "NGSolve / ours", any_cell.beside_ngsolve(20, is_warped=False)[-1]]
    yield ["A field on 1,000 polyhedra", "polyhedra / cubes", any_cell.from_cell_data(10)[-1]]
    gains = [row[4] for row in conservation_laws.beside_ngsolve() if row[0] == "Euler"]
    yield ["Euler's right-hand side", "NGSolve's best form / ours", min(gains, key=float)]
    for name, *_, ratio in tables.default_on_a_grid():
        yield [name, "ours / NumPy", ratio]


if __name__ == "__main__":
    if os.environ.pop("DGCALCULUS_ISA", None):
        sys.exit(subprocess.call([sys.executable, __file__]))
    print_table("With the best kernels", ["Job", "Ratio", dg.get_instruction_set()], list(rows()))
