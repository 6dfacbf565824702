"""Real solvers' results, where they lie beside the project."""

import json
from pathlib import Path

import numpy as np
import pytest

import dgcalculus as dg
from dgcalculus import _formats
from dgcalculus._cli import main

FOLDER = Path(__file__).parents[4] / "shared" / "results"
ENTRIES = json.loads((FOLDER / "manifest.json").read_text()) if FOLDER.is_dir() else []


@pytest.mark.filterwarnings("ignore:.*Only their corners are used")
@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["id"])
def test_a_file_holds_what_the_manifest_says(entry, capfd):
    path = FOLDER / entry["id"] / entry["entry"]
    record = _formats.read(path, "last")
    assert (len(record.points), len(record.types)) == (entry["points"], sum(entry["cell_types"].values()))
    assert len(dg.times(path)) == entry["time_steps"]
    values = getattr(record, f"{entry['association']}_data")[entry["field"]]
    if "last_range" in entry:
        np.testing.assert_allclose([np.nanmin(values), np.nanmax(values)], entry["last_range"], rtol=1e-6)
    assert capfd.readouterr() == ("", "")
    assert main(["info", str(path), "--time", "last"]) == 0
    assert f"  {entry['field']}: " in capfd.readouterr().out
