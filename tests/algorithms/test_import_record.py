"""The settings and warnings of an import reach Model seams with the picks."""

import pytest
from qgis.core import QgsVectorLayer
from qgis_tools import run
from textbook import Recorder

from isopach.algorithms.host import picks as host_picks
from isopach.engine.seams.import_record import with_import_record

LOGS = """Hole,X,Y,Z,TD,From (ft),To (ft),Seam,Rock
H1,500000,4800000,250,90,12,14,A,coal
H2,500400,4800000,255,90,18,21,A,coal
H3,500000,4800400,248,90,11,15,A,coal
H4,500400,4800400,251,90,13,16,A,coal
H5,500200,4800200,252,90,16,13,A,coal
"""


@pytest.fixture
def import_to(tmp_path):
    def import_logs(output, **keys):
        logs = tmp_path / "logs é.csv"
        logs.write_text(LOGS, encoding="utf-8")
        return run("importlogs", COLLARS=str(logs), CRS="EPSG:32613", LITHOLOGIES="coal", OUTPUT=output, **keys)

    return import_logs


@pytest.fixture
def picks_of_model(monkeypatch):
    """Runs Model seams, and returns the picks that it read."""

    def model(layer):
        layers = []
        read = host_picks.read_picks_layer

        def read_and_keep(*arguments):
            layers.append(read(*arguments))
            return layers[-1]

        monkeypatch.setattr(host_picks, "read_picks_layer", read_and_keep)
        run("modelseams", INPUT=layer, PIXEL_SIZE=100)
        return layers[-1].picks

    return model


@pytest.mark.parametrize("name", ["picks.gpkg", None])
def test_model_seams_reads_them_back(import_to, picks_of_model, tmp_path, name):
    result = import_to(str(tmp_path / name) if name else "memory:", MAX_PARTING=1)
    picks = picks_of_model(result["OUTPUT"] if name else result.layer())
    settings = dict(picks.import_settings)
    assert settings["Collars"] == "logs é.csv"
    assert 'top (depth) "From (ft)" in ft' in settings["Columns of logs é.csv"]
    assert settings["Thickest parting within a working section"] == "0.3048 m"
    assert settings["Lithologies that count"] == "coal"
    (reversal,) = [notice for notice in picks.import_warnings if "reversed" in notice]
    assert reversal.names[0].startswith("H5 row 6")
    assert str(tmp_path) not in str([picks.import_settings, picks.import_warnings])


def test_a_later_import_replaces_the_record(import_to, tmp_path):
    path = str(tmp_path / "picks.gpkg")
    import_to(path, MAX_PARTING=1)
    import_to(path, MAX_PARTING=2)
    history = "\n".join(QgsVectorLayer(path).metadata().history())
    assert "0.6096 m" in history
    assert "0.3048 m" not in history


def test_other_formats_have_none(import_to, picks_of_model, tmp_path):
    assert picks_of_model(import_to(str(tmp_path / "picks.geojson"))["OUTPUT"]).import_settings == ()


@pytest.mark.parametrize("text", ["{", "[]", '{"title": 1}'])
def test_a_damaged_record_is_left_out_with_a_warning(text):
    monitor = Recorder()
    picks = object()
    assert with_import_record(picks, ["My note", f"Isopach import setting: {text}"], monitor) is picks
    assert "damaged" in monitor.warnings[0]
