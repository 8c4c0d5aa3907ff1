"""What programs and saved models rely on. A later release may add to it, and may change none of it."""

import json
import subprocess

import numpy as np
import pytest
from checkout import ROOT
from interface import algorithm_interfaces, python_interface
from qgis.core import QgsProcessingModelAlgorithm
from qgis_tools import algorithm, qgis_process, run

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.mark.parametrize(("release", "algorithms"), [("0.1.0", 11), ("0.2.0", 17), ("0.3.0", 19)])
def test_the_released_interface_still_holds(release, algorithms):
    released = json.loads((FIXTURES / f"interface-{release}.json").read_text("utf-8"))
    now = algorithm_interfaces()
    python = python_interface()
    assert len(released["algorithms"]) == algorithms
    for name, then in released["algorithms"].items():
        assert then["outputs"].items() <= now[name]["outputs"].items()
        for key in then["parameters"].keys() | now[name]["parameters"].keys():
            new = now[name]["parameters"][key]
            old = then["parameters"].get(key)
            # QGIS rejects a saved model that lacks a parameter, default or not, unless it is optional.
            if old is None:
                assert new["optional"], (name, key)
                continue
            if key in ("INPUT", "FIELD") and "MODEL_FILE" in now[name]["parameters"]:
                old = old | {"optional": True}  # a model file may stand in for them
            assert new | {"options": new["options"][: len(old["options"])]} == old, (name, key)
    for name, arguments in released["python"].items():
        assert python[name][: len(arguments)] == arguments, name


def test_every_parameter_has_help_and_the_reference_is_current():
    for name in algorithm_interfaces():
        chosen = algorithm(name)
        assert all(len(parameter.help()) > 10 for parameter in chosen.parameterDefinitions())
    printed = subprocess.check_output([ROOT / "scripts" / "reference"], encoding="utf-8")
    assert printed == (ROOT / "docs" / "parameters.md").read_text("utf-8")


@pytest.fixture(scope="module")
def field(qgis_application, tmp_path_factory):
    folder = tmp_path_factory.mktemp("field")
    return run(
        "exampledata", HOLES=300, SCALE=0.1, OUTPUT=folder / "holes.gpkg", OUTPUT_BOUNDARY=folder / "boundary.gpkg"
    )


@pytest.mark.parametrize(
    "model",
    [ROOT / "resources/models/coal-study.model3", FIXTURES / "coal-study-0.1.0.model3"],
    ids=lambda path: path.name,
)
def test_the_coal_study_model_through_qgis_process(model, field, tmp_path):
    outputs = {
        key: tmp_path / f"{key.split(':')[1]}.tif"
        for key in ("sli:sli_thickness", "kriging:kriging_thickness", "difference:difference")
    }
    outputs |= {f"{name}_volume:{name}_volume": tmp_path / f"{name}.csv" for name in ("sli", "kriging")}
    result = qgis_process(
        model, holes=field["OUTPUT"], field="thickness", boundary=field["OUTPUT_BOUNDARY"], cell_size=100, **outputs
    )
    expected = result.raster("sli:sli_thickness") - result.raster("kriging:kriging_thickness")
    np.testing.assert_allclose(result.raster("difference:difference"), expected, atol=1e-5)
    for name in ("sli", "kriging"):
        total = np.genfromtxt(tmp_path / f"{name}.csv", delimiter=",", names=True)[-1]
        assert total["volume_m3"] == pytest.approx(field["TRUE_VOLUME"], abs=4 * total["volume_std_m3"])


def test_the_spreadsheet_model_through_qgis_process(field, tmp_path):
    model = ROOT / "resources/models/spreadsheet-to-resource.model3"
    assert (loaded := QgsProcessingModelAlgorithm()).fromFile(str(model))
    assert loaded.validate() == (True, [])
    rows = [(*feature.geometry().asPoint(), feature["thickness"]) for feature in field.layer().getFeatures()]
    np.savetxt(tmp_path / "holes.csv", rows, delimiter=";", header="East;North;Thick", comments="")
    outputs = {
        "study:resource": "resource.csv",
        "study:thickness": "t.tif",
        "simulate:curve": "curve.csv",
        "simulate:probability": "p.tif",
    }
    given = {
        "table": tmp_path / "holes.csv",
        "crs": "EPSG:32613",
        "boundary": field["OUTPUT_BOUNDARY"],
        "density": 1.3,
        "minimum": 0.5,
    }
    qgis_process(model, **given, **{key: tmp_path / name for key, name in outputs.items()})
    mapped, simulated = (
        np.genfromtxt(tmp_path / name, delimiter=",", names=True) for name in ("resource.csv", "curve.csv")
    )
    assert mapped["tonnage_t"][-1] == pytest.approx(1.3 * field["TRUE_VOLUME"], rel=0.05)
    assert simulated["tonnage_median_t"][0] == pytest.approx(1.3 * field["TRUE_VOLUME"], rel=0.05)
