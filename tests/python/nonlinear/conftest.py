import pytest

import dgcalculus as dg
from support.meshes import KINDS, of_kind, unruly


@pytest.fixture(params=["line", "triangle", "tetra", *KINDS])
def space(request):
    """Degree 2 on each kind of cell, shuffled. That holds the linear functions on curved cells too."""
    dims = {"line": 1, "triangle": 2, "tetra": 3}
    if request.param in dims:
        return dg.Space(unruly(dims[request.param], 2 if request.param == "tetra" else 4), 2)
    is_solid = any(name in request.param for name in ("cube", "hex", "tetra"))
    return dg.Space(of_kind(request.param, 2 if is_solid else 3), 2)


@pytest.fixture
def plane():
    return dg.Space(unruly(2, 3), 2)
