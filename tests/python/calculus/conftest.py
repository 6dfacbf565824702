import numpy as np
import pytest

from dgcalculus import _core
from support.instruction_sets import on_the_others


@pytest.fixture(autouse=True)
def every_instruction_set(monkeypatch):
    """A field's derivative is taken with all kernels, so what a test shows of one holds for the rest."""
    differentiate = _core.differentiate_field

    def compared(space, rows, terms, flux, out):
        def job(source=rows):
            other = out.copy()
            differentiate(space, source, terms, flux, other)
            return other

        others = dict(on_the_others(job))
        # In a smooth field's derivative large terms cancel. With random signs they show their size.
        terms_size = np.abs(job(rows * np.random.default_rng(0).choice([-1.0, 1.0], rows.shape))).max()
        differentiate(space, rows, terms, flux, out)
        for name, other in others.items():
            limit = 1e-13 * max(terms_size, np.abs(out).max())
            np.testing.assert_allclose(other, out, rtol=0, atol=limit, err_msg=name)

    monkeypatch.setattr(_core, "differentiate_field", compared)
