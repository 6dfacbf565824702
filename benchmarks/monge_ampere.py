"""Newton's method for the Monge-Ampère equation with 20,480 unknowns, beside NGSolve's on the same mesh."""

import numpy as np

import dgcalculus as dg
from common import best_times, ms, print_table
from dgcalculus import pde
from dgcalculus.pde._layout import CellLayout
from ngsolve_nonlinear import MongeAmpere

EXACT, SOURCE = "exp((x**2 + y**2) / 2)", "(1 + x**2 + y**2) * exp(x**2 + y**2)"
SIDES = [(a, b) for a in ("plus", "minus") for b in ("plus", "minus")]


def residual(u: dg.Field) -> dg.Field:
    pp, pm, mp, mm = (dg.hessian(u, inner=a, outer=b, boundary=EXACT) for a, b in SIDES)
    equation = dg.apply(lambda H, f: f - H[0, 0] * H[1, 1] + H[0, 1] * H[1, 0], (pm + mp) / 2, SOURCE)
    return equation + np.trace(pp - pm - mp + mm)


def main() -> None:
    dg.set_threads(1)
    space = dg.Space(dg.Mesh.box((0, 0), (1, 1), 32), 3)
    start = pde.solve(pde.Elliptic(source=f"-2 * sqrt({SOURCE})", conditions=[pde.Dirichlet(EXACT)]), space)
    peer, matrix = MongeAmpere(space.mesh, 3), space.mass_matrix() @ dg.jacobian(residual, start)[1]
    factoriser = CellLayout([(space, ())]).factoriser
    ours, theirs, jacobian, factors = best_times(
        lambda: pde.newton(residual, start),
        peer,
        lambda: dg.jacobian(residual, start),
        lambda: factoriser(matrix, is_corrected=True),
        rounds=4,
    )
    error = pde.newton(residual, start).error(EXACT)
    rows = [
        ["dgcalculus", f"{space.size:,}", f"{error:.1e}", ms(ours), f"{ours / theirs:.2f}"],
        ["NGSolve", f"{peer.space.ndof:,}", f"{peer.error():.1e}", ms(theirs), "1"],
    ]
    print_table("Monge-Ampere", ["Solver", "Unknowns", "L2 error", "Time", "Ratio"], rows)
    row = [ms(jacobian), ms(factors), f"{jacobian / factors:.2f}"]
    print_table("A Jacobian and its factors", ["Residual and Jacobian", "Factorisation", "Ratio"], [row])


if __name__ == "__main__":
    main()
