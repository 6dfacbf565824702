"""Whole solves of Poisson's equation by DWDG and by high-order continuous elements, beside NGSolve."""

import ngsolve
import numpy as np

import dgcalculus as dg
from common import best_times, inner_points, jittered_box, ms, print_table
from dgcalculus import pde
from ngsolve_peer import convert

CASES = [  # method, dimension, degree, steps a side
    ("dwdg", 2, 3, 64),
    ("dwdg", 3, 2, 8),
    ("continuous", 2, 4, 100),
    ("continuous", 3, 4, 10),
]
PROBLEM = pde.Elliptic(source=1, conditions=[pde.Dirichlet(0)])


def interior_penalty(mesh: ngsolve.Mesh, degree: int) -> ngsolve.GridFunction:
    space = ngsolve.L2(mesh, order=degree, dgjumps=True)
    u, v = space.TnT()
    n, grad = ngsolve.specialcf.normal(mesh.dim), ngsolve.grad
    penalty = 4 * (degree + 1) ** 2 / ngsolve.specialcf.mesh_size
    jump_u, jump_v = u - u.Other(), v - v.Other()
    mean_u, mean_v = (n * (grad(w) + grad(w.Other())) / 2 for w in (u, v))
    form = ngsolve.BilinearForm(space, symmetric=True)
    form += grad(u) * grad(v) * ngsolve.dx
    form += (penalty * jump_u * jump_v - mean_u * jump_v - mean_v * jump_u) * ngsolve.dx(skeleton=True)
    form += (penalty * u * v - n * grad(u) * v - n * grad(v) * u) * ngsolve.ds(skeleton=True)
    load = ngsolve.LinearForm(v * ngsolve.dx).Assemble()
    solution = ngsolve.GridFunction(space)
    solution.vec.data = form.Assemble().mat.Inverse(inverse="sparsecholesky") * load.vec
    return solution


def bddc(mesh: ngsolve.Mesh, degree: int) -> ngsolve.GridFunction:
    space = ngsolve.H1(mesh, order=degree, dirichlet="boundary")
    u, v = space.TnT()
    form = ngsolve.BilinearForm(ngsolve.grad(u) * ngsolve.grad(v) * ngsolve.dx, symmetric=True)
    preconditioner = ngsolve.Preconditioner(form, "bddc", inverse="sparsecholesky")
    load = ngsolve.LinearForm(v * ngsolve.dx).Assemble()
    solver = ngsolve.CGSolver(
        form.Assemble().mat, preconditioner.mat, printrates=False, tol=1e-12, maxiter=500
    )
    solution = ngsolve.GridFunction(space)
    solution.vec.data = solver * load.vec
    return solution


def measure(method: str, dim: int, degree: int, n: int) -> list[str]:
    mesh = jittered_box(dim, n)
    theirs = convert(mesh, np.concatenate(list(dg.Mesh.box([0] * dim, [1] * dim, n).boundaries.values())))
    peer = interior_penalty if method == "dwdg" else bddc

    def solve() -> dg.Field:
        return pde.solve(PROBLEM, dg.Space(mesh, degree), method=method)

    points = inner_points(mesh, 500)
    difference = np.abs(solve()(*points) - peer(theirs, degree)(theirs(*points)).ravel()).max()
    if difference > (1e-3 if method == "dwdg" else 1e-10):  # The two DG methods differ by their errors.
        raise AssertionError(f"The solutions differ by {difference:.1e}.")
    ours, assembly, other = best_times(
        solve,
        lambda: pde.assemble(PROBLEM, dg.Space(mesh, degree), method=method),
        lambda: peer(theirs, degree),
        rounds=3,
    )
    figures = [ms(ours), ms(assembly), ms(other), f"{other / ours:.1f}", f"{difference:.0e}"]
    return [f"{method}, {dim}D, p = {degree}", f"{mesh.n_cells:,}", *figures]


def main() -> None:
    dg.set_threads(1)
    header = ["Case", "Cells", "dgcalculus", "Of that, assembly", "NGSolve", "NGSolve / ours", "Difference"]
    print_table("DG and high-order solves", header, (measure(*case) for case in CASES))


if __name__ == "__main__":
    main()
