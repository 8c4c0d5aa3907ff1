"""A study of one seam, saved and loaded. Damaged, foreign and newer files are refused by name."""

import dataclasses
import pickle
import shutil
import struct

import geology
import numpy as np
import pytest
from model_files import document, forbid_searches, members, rewritten, write_members
from shapely.geometry import LineString, box
from textbook import Recorder, scattered

from isopach.engine import InputError, estimate_resource, load_model, map_surface, volume_error

POINTS, VALUES = scattered(60)
LEASES = {"West": box(100, 100, 500, 900), "Öst <b>": box(500, 100, 900, 900)}


def study_of(**options):
    return estimate_resource(POINTS, VALUES, LEASES, **{"cell_size": 40, "monitor": Recorder()} | options)


def assert_same_map(study, model):
    surface = map_surface(model.estimator, model.grid, model.deposit.region, non_negative=True)
    assert surface.volume * model.deposit.to_m3 == pytest.approx(study.volume, rel=1e-6)
    predicted = model.predict(study.grid.centres())
    for name, values in predicted.items():
        raster = study.raster(name).ravel()
        np.testing.assert_allclose(values[0, np.isfinite(raster)], raster[np.isfinite(raster)], rtol=1e-6, atol=1e-6)
    return surface


@pytest.mark.parametrize("method", ["SLI", "Ordinary kriging", "CDN kriging", "HOS"])
def test_a_model_gives_its_studys_numbers_from_another_path(method, tmp_path, monkeypatch):
    study = study_of(method=method, thickness_unit="ft", crs="EPSG:2222")
    study.save_model(tmp_path / "first.isopach")
    (tmp_path / "elsewhere").mkdir()
    moved = shutil.move(tmp_path / "first.isopach", tmp_path / "elsewhere" / "名 é.isopach")
    forbid_searches(monkeypatch)
    model = load_model(moved)
    assert (model.method, model.seams, model.is_stack, model.grid) == (method, ["thickness"], False, study.grid)
    surface = assert_same_map(study, model)
    errors = [
        volume_error(estimator, surface.volume, surface.support)
        for estimator in (model.error_model, study._result.error_model, model.estimator, study.estimator)
    ]
    assert (errors[0], errors[2]) == (errors[1], errors[3])


def test_a_model_under_every_control(tmp_path, monkeypatch):
    ground = geology.everything(2, holes=70)
    controls = ground.controls
    study = estimate_resource(
        ground.points,
        ground.values,
        controls.edge,
        cell_size=100,
        faults=controls.faults,
        is_minimum=~controls.is_measured(ground.points),
        pinches_out=True,
        zero_edge=True,
        covariates=controls.covariates,
        monitor=Recorder(),
    )
    study.save_model(tmp_path / "m.isopach")
    forbid_searches(monkeypatch)
    model = load_model(tmp_path / "m.isopach")
    assert_same_map(study, model)
    assert model.faults[0].equals(controls.faults[0])
    np.testing.assert_array_equal(model.holes.is_full, controls.is_measured(ground.points))


def test_the_settings_limits_and_warnings_are_kept(tmp_path):
    limits = {"rank": "lignite", "min_thickness": 0.5, "thickness_classes": [1, 2], "recovery": 0.8, "us_units": True}
    study = estimate_resource(
        np.vstack([POINTS, POINTS[:2]]),
        np.append(VALUES, [np.nan, 3.0]),
        LEASES,
        1.4,
        cell_size=(40, 50),
        fractional=True,
        exclusions=box(0, 0, 300, 300),
        confidence=0.8,
        crs="EPSG:32613",
        monitor=Recorder(),
        **limits,
    )
    study.save_model(tmp_path / "m.isopach")
    model = load_model(tmp_path / "m.isopach")
    result = study._result
    assert model.criteria == result.criteria
    assert model.settings == dataclasses.replace(result.settings, transform=study.transform)
    assert model.warnings == study.warnings != []
    assert len(model.holes.values) == 61
    for name in ("polygons", "grid", "fractional", "material"):
        assert getattr(model.deposit, name) == getattr(result.deposit, name)
    for field in dataclasses.fields(model.deposit.samples):
        np.testing.assert_equal(*(getattr(owner.deposit.samples, field.name) for owner in (model, result)))


def test_a_covariate_that_has_changed_is_not_saved(tmp_path):
    slope = [1.0]
    study = study_of(covariates={"depth": lambda points: slope[0] * points[:, 0]})
    slope[0] = 2.0
    with pytest.raises(InputError, match='The covariate "depth" has changed since the study was made'):
        study.save_model(tmp_path / "m.isopach")
    assert not list(tmp_path.iterdir())


@pytest.fixture(scope="module")
def study():
    return study_of(
        method="SLI",
        transform="logarithm",
        faults=LineString([(0, 300), (1000, 600)]),
        is_minimum=np.arange(60) % 9 == 0,
        covariates={"hills": lambda points: np.sin(points[:, 0] / 200)},
    )


@pytest.fixture(scope="module")
def saved(study, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "good.isopach"
    study.save_model(path)
    return path


def test_the_file_is_plain_and_the_same_each_time(study, saved, tmp_path):
    study.save_model(tmp_path / "again.isopach")
    first, second = document(saved), document(tmp_path / "again.isopach")
    assert first | {"notes": []} == second | {"notes": []}
    parts = members(saved)
    assert {name.split("/")[0] for name in parts} == {"model.json", "model.sha256", "arrays"}
    assert saved.parent.name.encode() not in parts["model.json"]
    values = first["seam"]["holes"]["values"]
    np.testing.assert_array_equal(np.frombuffer(parts[f"arrays/{values['$array']}"], "<f8"), VALUES)


def test_a_failed_save_leaves_the_earlier_file(study, tmp_path, monkeypatch):
    path = tmp_path / "m.isopach"
    path.write_text("earlier")

    def full_disk(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr("isopach.engine.model_file.archive._write_member", full_disk)
    with pytest.raises(OSError, match="No space"):
        study.save_model(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
    with pytest.raises(InputError, match=r"must end in \.isopach"):
        study.save_model(tmp_path / "holes.gpkg")


def test_foreign_newer_and_edited_files_are_refused_by_name(saved, tmp_path):
    path = tmp_path / "bad.isopach"
    parts = members(saved)
    array = next(name for name in parts if name.startswith("arrays/"))
    newer = parts["model.json"].replace(b'"version": 1', b'"version": 2')
    edited = parts["model.json"].replace(b'"confidence": 0.95', b'"confidence": 0.5')
    cases = [
        (lambda: None, "cannot be read: No such file"),
        (lambda: path.write_bytes(b""), "is no Isopach model"),
        (lambda: path.write_bytes(pickle.dumps({"format": "isopach-model"})), "is no Isopach model"),
        (lambda: write_members(path, {"project.qgs": "<qgis/>"}), "is a zip archive, but no Isopach model"),
        (lambda: write_members(path, {"model.json": "[1]"}), "is no Isopach model"),
        (lambda: write_members(path, {"model.json": "[" * 100_000}), "is damaged.*not valid JSON"),
        (lambda: write_members(path, parts | {"model.json": newer}), "has format version 2, from a newer Isopach"),
        (lambda: write_members(path, parts | {"model.json": edited}), "is damaged.*changed after it was written"),
        (lambda: write_members(path, parts | {array: bytes(len(parts[array]))}), "is damaged.*not as it was written"),
        (lambda: write_members(path, parts | {array: bytes(10**7)}), "is damaged.*impossible size"),
        (lambda: path.write_bytes(saved.read_bytes()[:-100]), "is damaged.*cut short"),
    ]
    for write, message in cases:
        write()
        with pytest.raises(InputError, match=rf"The model file .*bad\.isopach {message}"):
            load_model(path)


def test_damaged_bytes_give_the_same_model_or_an_input_error(saved, tmp_path):
    random = np.random.default_rng(0)
    content = saved.read_bytes()
    expected = load_model(saved).predict(POINTS + 1)["thickness"]
    directory = content.index(b"PK\x01\x02")
    path = tmp_path / "bad.isopach"
    refusals = []
    for trial in range(400):
        damaged = bytearray(content)
        place = int(random.integers(directory if trial % 2 else 0, len(content) - 4))
        if trial % 5 == 0:
            del damaged[place : place + int(random.integers(1, 5000))]
        elif trial % 5 == 1:
            damaged[place : place + 4] = struct.pack("<I", random.choice([0, 2**31, 2**32 - 2, 2**32 - 1]))
        else:
            damaged[place] ^= 1 << int(random.integers(8))
        path.write_bytes(damaged)
        try:
            model = load_model(path)
        except InputError as error:
            refusals.append(str(error))
        else:
            np.testing.assert_array_equal(model.predict(POINTS + 1)["thickness"], expected)
    assert len(refusals) > 250
    assert all("bad.isopach" in refusal for refusal in refusals)


def places_in(node):
    """Each container of a JSON document, with each of its keys."""
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for key in keys:
        yield node, key
        yield from places_in(node[key])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_any_wrong_value_with_a_right_checksum_gives_a_model_or_an_input_error(saved, tmp_path):
    random = np.random.default_rng(1)
    wrong = [None, "text", True, -1, 0, 0.5, 10**12, 10**400, 1e308, float("nan"), [], {}, [10**9, 10**9], [[]]]
    refusals = []
    for _ in range(300):
        changed = document(saved)
        places = list(places_in(changed))
        node, key = places[random.integers(len(places))]
        node[key] = wrong[random.integers(len(wrong))]
        try:
            model = load_model(rewritten(saved, tmp_path / "bad.isopach", changed))
        except InputError as error:
            refusals.append(str(error))
        else:
            assert model.predict(POINTS[:5] + 1)["thickness"].shape == (1, 5)
    assert len(refusals) > 200
    assert all("bad.isopach" in refusal for refusal in refusals)


@pytest.mark.parametrize("shape", [[2**40, 2], [2**31, 2**31], [60, 3], [0, 2**32, 2**32], [1] * 40, [-60, -2]])
def test_an_absurd_array_is_refused(shape, saved, tmp_path):
    changed = document(saved)
    changed["samples"]["sites"]["shape"] = shape
    with pytest.raises(InputError, match=r"bad\.isopach is damaged"):
        load_model(rewritten(saved, tmp_path / "bad.isopach", changed))
