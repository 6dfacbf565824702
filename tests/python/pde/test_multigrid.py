"""The core's steps of multigrid, against dense algebra."""

import numpy as np
import pytest
from scipy import sparse

import dgcalculus as dg
from dgcalculus import _core
from dgcalculus._base._sparse import from_csr, to_csr


def blocks(rng, sizes, links):
    """A positive definite matrix with dense blocks, and its columns out of order."""
    count = len(sizes)
    pattern = sparse.random_array((count, count), density=links / count, random_state=rng) + sparse.eye_array(
        count
    )
    spread = sparse.csr_array(
        (np.ones(sum(sizes)), np.repeat(np.arange(count), sizes), np.arange(sum(sizes) + 1))
    )
    half = sparse.csr_array(spread @ pattern @ spread.T)
    half.data = rng.normal(size=half.nnz)
    whole = half + half.T
    return sparse.csr_array(whole + sparse.diags_array(abs(whole).sum(axis=1) + 1)) @ sparse.eye_array(
        sum(sizes), format="csr"
    )


@pytest.mark.parametrize("sweeps", [1, 2])
@pytest.mark.parametrize("largest", [1, 4, 10, 23])
def test_the_sweeps_make_a_symmetric_contraction(largest, sweeps):
    rng = np.random.default_rng(largest)
    matrix = blocks(rng, rng.integers(1, largest + 1, 12), 2)
    dense, level = matrix.toarray(), _core.SymmetricLevel(from_csr(matrix))
    load = rng.normal(size=len(dense))
    np.testing.assert_allclose(level.multiply(load), dense @ load, atol=1e-12)
    x, residual = level.smooth_down(load, sweeps)
    np.testing.assert_allclose(residual, load - dense @ x, atol=1e-13)
    inverse = np.array([level.smooth_up(b, level.smooth_down(b, sweeps)[0], sweeps) for b in np.eye(len(x))])
    np.testing.assert_allclose(inverse, inverse.T, atol=1e-15)
    spectrum = np.linalg.eigvals(inverse @ dense).real
    assert 0.5 < spectrum.min() <= spectrum.max() < 1 + 1e-12


@pytest.mark.parametrize("size", range(1, 11))
def test_one_sweep_solves_for_the_rows_of_a_cell_together(size):
    rng = np.random.default_rng(size)
    factors = rng.normal(size=(5, size, size))
    matrix = sparse.block_diag([sparse.coo_array(f @ f.T + np.eye(size)) for f in factors], format="csr")
    load = rng.normal(size=5 * size)
    x, _ = _core.SymmetricLevel(from_csr(matrix)).smooth_down(load, 1)
    np.testing.assert_allclose(x, np.linalg.solve(matrix.toarray(), load), atol=1e-13)


def test_a_singular_block_is_smoothed_by_its_diagonal():
    x, _ = _core.SymmetricLevel(from_csr(sparse.csr_array(np.full((2, 2), 4.0)))).smooth_down([4, 8], 1)
    assert x.tolist() == [1, 2]


@pytest.mark.parametrize(("count", "largest"), [(3, 1), (40, 12), (3000, 1), (900, 7)])
def test_the_coarse_matrix_is_the_triple_product_on_any_threads(count, largest):
    rng = np.random.default_rng(count)
    matrix = blocks(rng, rng.integers(1, largest + 1, count), 2)
    matrix.data *= rng.uniform(1, 2, matrix.nnz)  # It need not be symmetric.
    size = matrix.shape[0] // 3 + 1
    up = sparse.random_array(
        (matrix.shape[0], size), density=min(1, 2 / size), random_state=rng, format="csr"
    )
    found = []
    for threads in (1, 3):
        dg.set_threads(threads)
        found.append(to_csr(_core.coarse_matrix(*map(from_csr, (up.T.tocsr(), matrix, up))), size))
    assert abs(found[0] - up.T @ matrix @ up).max() < 1e-13 * abs(found[0]).max()
    assert (found[0] != found[1]).nnz == 0
