"""Files of format version 1 give the numbers of the studies that wrote them. Their holes are synthetic.

Beside each file are the study's volume, and the cells of its rasters at a few places.
"""

import json

import numpy as np
import pytest
from checkout import ROOT
from model_files import document, forbid_searches

from isopach.engine import load_model

FOLDER = ROOT / "tests" / "fixtures" / "model-v1"
NAMES = ("seam-sli-controls", "seam-cdn-logarithm", "seam-hos", "stack")


@pytest.mark.parametrize("name", NAMES)
def test_a_file_of_version_1_gives_its_numbers(name, monkeypatch):
    expected = json.loads((FOLDER / f"{name}.json").read_text("utf-8"))
    forbid_searches(monkeypatch)
    model = load_model(FOLDER / f"{name}.isopach")
    assert model.method == expected.pop("method")

    is_inside = model.deposit.region.coverage(model.grid).ravel() > 0
    thickness = model.predict(model.grid.centres()[is_inside])["thickness"]
    volume = thickness.sum() * model.grid.cell_area * model.deposit.to_m3
    assert volume == pytest.approx(expected.pop("volume"), rel=1e-6)
    predicted = model.predict(expected.pop("targets"))
    for layer, values in expected.items():
        np.testing.assert_allclose(predicted[layer], values, atol=2e-5, err_msg=layer)


def keys_in(node):
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    own = set(node) if isinstance(node, dict) else set()
    return own.union(*map(keys_in, children))


def test_the_manual_names_every_key():
    manual = "".join((ROOT / "docs" / page).read_text("utf-8") for page in ("model-file.md", "variograms.md"))
    keys = set().union(*(keys_in(document(FOLDER / f"{name}.isopach")) for name in NAMES))
    assert sorted(key for key in keys if f"`{key}`" not in manual and f'"{key}"' not in manual) == []
