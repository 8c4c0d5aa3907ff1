"""A stack comes back from its file whole, with the same numbers, and without a search for any parameter."""

import dataclasses

import numpy as np
import pytest
from model_files import document, forbid_searches, rewritten
from shapely.geometry import LineString, box
from stacks import picks_of
from textbook import Recorder, scattered

from isopach.engine import Estimator, InputError, Region, Variogram, load_model, model_seams
from isopach.engine.kriging.volume_error import reference_kriging
from isopach.engine.workflows.common.rasters import Rasters

POINTS, VALUES = scattered(45)
X, Y = POINTS.T
FAULT = LineString([(600, -100), (550, 1100)])


def hills(points):
    return 100 + 6 * np.sin(points[:, 0] / 170) * np.cos(points[:, 1] / 230)


def synthetic_picks():
    """Soil over two faulted seams. The upper one pinches out, and some holes stop in the lower one."""
    ground = hills(POINTS)
    noise = np.random.default_rng(0).normal(0, 0.1, len(X))
    roof = 84 - 0.02 * X + 2 * np.sin(Y / 200) - 5 * (X > 575) + noise
    upper = np.maximum(0.004 * (Y - 250) + noise, 0)
    layers = {"Soil": (ground, 1 + Y / 1000 + noise), "A": (roof, upper), "B": (roof - 15 - X / 300, 1 + VALUES / 5)}
    rows = picks_of(POINTS, ground, layers)
    for number, row in enumerate(rows):
        row["status"] = "intersected" if row["thickness"] else "absent"
        if row["seam"] == "B" and number % 9 == 0:
            row |= {"status": "partial", "thickness": row["thickness"] / 2, "floor": None}
        if row["seam"] == "B":
            row |= {"ash": 10 + row["x"] / 100 + number % 3, "density": 1.3 + row["y"] / 5000 + number % 2 / 50}
    return rows


def study_of(dem=hills, **options):
    given = {"cell_size": 50, "faults": FAULT, "quality_fields": "ash", "monitor": Recorder()}
    return model_seams(synthetic_picks(), dem, box(0, 0, 1000, 1000), 1.4, **given | options)


def assert_equal_throughout(loaded, original, place="model"):
    """Walks every field, so one that is added to a class and not to the file fails here, once it has a value."""
    if isinstance(original, Estimator):
        assert type(loaded) is type(original), place
        np.testing.assert_array_equal(loaded.values_, original.values_, place)
    elif isinstance(original, Region):
        assert (loaded.area, loaded.bounds) == (original.area, original.bounds)
    elif dataclasses.is_dataclass(original) and type(loaded) is type(original):
        for field in dataclasses.fields(original):
            name = field.name
            assert_equal_throughout(getattr(loaded, name), getattr(original, name), f"{place}.{name}")
    elif isinstance(original, dict):
        assert list(loaded) == list(original), place
        assert_equal_throughout(list(loaded.values()), list(original.values()), place)
    elif isinstance(original, list | tuple):
        for position, pair in enumerate(zip(loaded, original, strict=True)):
            assert_equal_throughout(*pair, f"{place}[{position}]")
    elif callable(original):
        np.testing.assert_allclose(loaded(POINTS), original(POINTS), atol=1e-9, err_msg=place)
    elif isinstance(original, np.ndarray):
        np.testing.assert_array_equal(loaded, original, place)
    else:
        assert loaded == original, place


@pytest.mark.parametrize(
    ("method", "dem", "transform"),
    [
        ("Ordinary kriging", hills, "none"),
        ("Ordinary kriging", None, "square root"),
        ("SLI", hills, "logarithm"),
        ("CDN kriging", 105.0, "none"),
        ("HOS", None, "none"),
    ],
)
def test_a_stack_gives_its_studys_numbers(method, dem, transform, tmp_path, monkeypatch):
    study = study_of(dem, method=method, transform=transform, max_depth=60, max_ash=19, volume_error=False)
    original = study._saved_model()
    study.save_model(tmp_path / "m.isopach")
    centres = study.grid.centres()
    expected = study.predict(centres)
    expected_validation = original.seam_model.cross_validate(Recorder())

    forbid_searches(monkeypatch)
    model = load_model(tmp_path / "m.isopach")
    assert (model.seams, model.is_stack, model.estimator) == (["Soil", "A", "B"], True, None)
    predicted = model.predict(centres)
    for name, values in expected.items():
        np.testing.assert_allclose(predicted[name], values, rtol=1e-7, atol=1e-7, err_msg=name)
    validation = model.seam_model.cross_validate(Recorder())
    np.testing.assert_allclose(validation.roof.estimate, expected_validation.roof.estimate, atol=1e-7)
    for estimator in model.seam_model.estimators:
        reference_kriging(estimator, Recorder())
    assert_equal_throughout(model, original)


@pytest.fixture(scope="module")
def study():
    return study_of(max_depth=60)


@pytest.fixture(scope="module")
def saved(study, tmp_path_factory):
    path = tmp_path_factory.mktemp("stack") / "good.isopach"
    study.save_model(path)
    return path


def test_the_statement_of_a_loaded_stack_is_the_studys(study, saved, monkeypatch):
    from isopach.engine.seams.volume_errors import error_correlations, leave_one_out_errors
    from isopach.engine.space.geometry import NamedPolygon
    from isopach.engine.workflows.common.ranges import RangeSettings, source_of, with_ranges
    from isopach.engine.workflows.model_seams.maps import map_stack
    from isopach.engine.workflows.model_seams.resource import StackResource, stack_basis

    forbid_searches(monkeypatch)
    model = load_model(saved)
    monitor = Recorder()
    stack = model.seam_model.stack
    basis = stack_basis(model.criteria, model.max_ash, model.picks, model.deposit.material, monitor)
    total = NamedPolygon("Total", model.deposit.polygons[0].geometry)
    resource = StackResource(stack, model.deposit, total, basis, len(model.picks.holes))
    map_stack(model.seam_model, model.deposit, resource.counter, model.method, Rasters({}, "test"), monitor)
    correlations = error_correlations(leave_one_out_errors(stack, monitor))
    statement = resource.statement(correlations, model.settings, monitor)
    assert statement.amounts().volume_error.std > 0

    monkeypatch.undo()  # a simulation fits the variogram of its normal scores
    amounts = with_ranges(statement, model.deposit, source_of(model), RangeSettings(), monitor).amounts()
    actual = (amounts.volume, amounts.tonnage, amounts.volume_error.std)
    assert actual == pytest.approx((study.volume, study.tonnage, study.volume_std), rel=1e-8)


def test_splits_a_datum_ties_and_a_given_variogram_are_kept(tmp_path):
    rows = picks_of(POINTS, 100.0, {"B1": (60 + Y / 100, 1 + VALUES / 9), "B2": (52 + Y / 100 - X / 300, 1 + Y / 900)})
    merged = {f"H{hole}" for hole in np.flatnonzero(X < 300)}
    parents = [row | {"seam": "B"} for row in rows if row["hole_id"] in merged and row["seam"] == "B1"]
    variogram = Variogram.spherical(0.05, 400, 0.02)
    study = model_seams(
        parents + [row for row in rows if row["hole_id"] not in merged],
        100.0,
        cell_size=50,
        splits="B = B1 + B2",
        datum="seam",
        honour_holes=True,
        variograms={"B2": variogram},
        monitor=Recorder(),
    )
    study.save_model(tmp_path / "m.isopach")
    model = load_model(tmp_path / "m.isopach")
    lower = model.seam_model.stack.thickness[1]
    assert (model.splits[0].parent, set(model.splits[0].holes), model.datum) == ("B", merged, "seam")
    assert (lower.estimator.variogram_, lower.ties is not None) == (variogram, True)
    assert_equal_throughout(model, study._saved_model())
    np.testing.assert_array_equal(model.predict(POINTS + 3)["thickness"], study.predict(POINTS + 3)["thickness"])


def test_every_field_of_a_stack_is_named_by_its_reader():
    """A new field must be stored, under a name that docs/model-file.md gives. Then count it here."""
    from isopach.engine.seams import layout, model, picks, plies, stack, surfaces, ties

    counts = {
        model.SeamModel: 6,
        stack.Stack: 10,
        layout.StackLayout: 1,
        layout.Package: 4,
        surfaces.Surface: 7,
        surfaces.SurfaceData: 11,
        ties.Ties: 4,
        picks.Picks: 21,
        plies.PickPlies: 6,
    }
    assert {kind: len(dataclasses.fields(kind)) for kind in counts} == counts


@pytest.mark.parametrize(
    "damage",
    [
        lambda stack: stack["seams"].pop(),
        lambda stack: stack["packages"].pop(),
        lambda stack: stack["packages"][-1].update(datum_level=40),
        lambda stack: stack["seams"][1].pop("interburden_below"),
        lambda stack: stack["picks"]["holes"].pop(),
        lambda stack: stack["picks"].update(statuses=["intersected"]),
        lambda stack: stack["ground"].update(raster=99),
        lambda stack: stack["qualities"].append("sulphur"),
    ],
)
def test_a_stack_whose_parts_disagree_is_refused(damage, saved, tmp_path):
    changed = document(saved)
    damage(changed["stack"])
    with pytest.raises(InputError, match=r"bad\.isopach is damaged"):
        load_model(rewritten(saved, tmp_path / "bad.isopach", changed))
