"""The datum, the cover and the ties of a model of seams, against deposits whose truth is known."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from public_stacks import held_out, kaplan_meier_mean, pooled_over_units, public_picks, volume_ratios
from shapely.geometry import LineString, box
from stacks import QUIET, fitted, logged, picks_of, read

from isopach.engine import HOS, SLI, CDNKriging, InputError, OrdinaryKriging, Variogram, model_seams
from isopach.engine.controls.inputs import Controls
from isopach.engine.seams.picks import ABOVE_COLLAR, INTERSECTED, PARTIAL
from isopach.engine.workflows.common.run_log import RunLog

POINTS = np.random.default_rng(0).uniform(0, 1000, (80, 2))
X, Y = POINTS.T
TARGETS = np.random.default_rng(1).uniform(50, 950, (2000, 2))
SQUARE = box(0, 0, 1000, 1000)


def hills(points):
    """Too closely spaced for the holes to map."""
    return 100 + 4 * np.sin(points[:, 0] / 23) * np.cos(points[:, 1] / 31)


def till(points):
    return 6 + np.sin(points[:, 1] / 250)


def dipping_seams(points):
    """The roofs and floors of A and B as deposited. They rise westward, and A meets the till at about x = 350."""
    roof = 115 - 0.06 * points[:, 0] + np.sin(points[:, 1] / 300)
    return {"A": (roof, roof - 5), "B": (roof - 15, roof - 18)}


def under_cover(points, base):
    seams = {name: np.minimum(levels, base) for name, levels in dipping_seams(points).items()}
    return {"Till": (hills(points), base)} | seams


def thicknesses(units):
    return np.array([roof - floor for roof, floor in units.values()])


def test_cover_hangs_from_the_ground_and_cuts_the_seams_beneath_it():
    model = fitted(logged(POINTS, hills(POINTS), under_cover(POINTS, hills(POINTS) - till(POINTS))), hills)
    assert model.stack.follows_ground.tolist() == [True, False, False]
    assert {ABOVE_COLLAR, PARTIAL, INTERSECTED} == set(model.picks.status[:, 1])
    truth = under_cover(TARGETS, hills(TARGETS) - till(TARGETS))
    layers = model.at(TARGETS, QUIET)
    np.testing.assert_allclose(layers["roof"][0], hills(TARGETS))
    assert np.abs(layers["mean"] - thicknesses(truth)).mean(axis=1).max() < 0.03

    # The till is overburden and waste, and no part of the mineral.
    east = TARGETS[:, 0] > 600
    depth = (hills(TARGETS) - truth["A"][0])[east]
    np.testing.assert_allclose(layers["overburden"][1, east], depth, atol=0.2)
    np.testing.assert_allclose(layers["strip_ratio"][1:, east], [depth / 5, (depth + 10) / 8], atol=0.05)


def test_cover_on_a_plane_unconformity_fills_up_to_the_ground():
    def unconformity(points):
        return 92 - 0.002 * points[:, 1]

    model = fitted(logged(POINTS, hills(POINTS), under_cover(POINTS, unconformity(POINTS))), hills)
    assert model.stack.datum_name == "the ground, and the floor of Till, and the roof of B"
    errors = model.at(TARGETS, QUIET)["mean"] - thicknesses(under_cover(TARGETS, unconformity(TARGETS)))
    assert np.abs(errors).mean(axis=1).max() < 0.03


def test_flat_formations_are_still_cut_by_the_valleys():
    def formations(points):
        contacts = np.minimum(np.array([200.0, 100, 98, 90])[:, None], hills(points))
        return dict(zip(("Cap", "Clay", "Sand"), pairwise(contacts), strict=True))

    model = fitted(logged(POINTS, hills(POINTS), formations(POINTS)), hills)
    np.testing.assert_allclose(model.at(TARGETS, QUIET)["mean"], thicknesses(formations(TARGETS)), atol=0.01)


def test_a_unit_that_follows_the_ground_at_depth_hangs_from_it():
    picks = picks_of(POINTS, hills(POINTS), {"Limonite": (hills(POINTS) - 2, 3.0)})
    np.testing.assert_allclose(fitted(picks, hills).at(TARGETS, QUIET)["floor"][0], hills(TARGETS) - 5)
    forced = fitted(picks, hills, datum="seam")
    assert forced.stack.datum_name == "the roof of Limonite"
    assert forced.at(TARGETS, QUIET)["mean"].min() < 3


def test_the_ground_can_be_made_the_datum_and_no_other_word_can():
    picks = picks_of(POINTS, hills(POINTS), {"A": (50.0, 2.0)})
    assert fitted(picks, hills).stack.datum_name == "the roof of A"
    assert fitted(picks, hills, datum="ground").stack.datum_name == "the ground"
    with pytest.raises(InputError, match="automatic, seam, ground"):
        fitted(picks, hills, datum="floor")


def test_a_seam_that_was_sampled_mostly_along_its_outcrop_does_not_hang():
    roof = 100 - 0.05 * X
    collars = np.where(np.arange(len(X)) % 5 < 3, roof, 110)
    assert not fitted(picks_of(POINTS, collars, {"A": (roof, 2.0)})).stack.cover_count


def test_a_shallow_seam_is_not_eroded_by_a_ground_that_is_only_mapped():
    rng = np.random.default_rng(2)
    collars = 10 + rng.normal(0, 0.3, len(X))
    picks = picks_of(POINTS, collars, {"Peat": (collars - 0.55 - rng.exponential(1, len(X)) ** 2, 1.0)})
    np.testing.assert_allclose(fitted(picks).at(TARGETS, QUIET)["mean"], 1)


def test_faults_offset_units_that_fill_the_section():
    contact = 70 - 20.0 * (X > 500)
    units = {"Soil": (100.0, 99.0), "Clay": (99.0, contact), "Sand": (contact, contact - 5)}
    faults = Controls([LineString([(500, -2000), (500, 3000)])])
    model = fitted(logged(POINTS, 100.0, units), structure=faults)
    floors = model.at(np.array([(499.0, 500), (501, 500)]), QUIET)["floor"]
    np.testing.assert_allclose(floors, [[99, 99], [70, 50], [65, 45]], atol=0.5)
    log = RunLog(QUIET)
    fitted(logged(POINTS, 100.0, units), structure=faults, datum="ground", monitor=log)
    assert any("the faults offset nothing" in warning for warning in log.warnings)


def test_partial_picks_at_the_surface_are_whole_unless_the_hole_ends_in_them():
    peat = 2 + np.sin(X / 200)
    ends = 100 - peat - np.where(np.arange(len(X)) < 5, 0, 0.1)
    picks = picks_of(POINTS, 100.0, {"Peat": (100.0, peat)}, hole_end={"Peat": ends})
    model = fitted([row | {"status": "partial"} for row in picks])
    assert model.picks.status[:, 0].tolist() == [PARTIAL] * 5 + [INTERSECTED] * 75


def test_the_interval_of_a_seam_under_cover_allows_for_its_subcrop():
    rough_till = 6 + np.random.default_rng(3).normal(0, 1.5, len(X))
    picks = logged(POINTS, hills(POINTS), under_cover(POINTS, hills(POINTS) - rough_till))
    study = model_seams(picks, hills, SQUARE, cell_size=10, monitor=QUIET)
    row = next(row for row in study.table.records() if row["seam"] == "A")
    truth = 1e6 * thicknesses(under_cover(study.grid.centres(), hills(study.grid.centres()) - 6))[1].mean()
    assert row["volume_lower_m3"] < truth < row["volume_upper_m3"]
    # Its thickness is the same everywhere. A metre of till more or less moves the subcrop by 17 m, or 83,000 m³.
    assert 10_000 < row["volume_std_m3"] < 125_000


def noisy_seams():
    rng = np.random.default_rng(4)
    roof = 50 + 5 * np.sin(X / 200) + rng.normal(0, 1, len(X))
    upper = 3 + np.sin(Y / 200) + rng.normal(0, 0.4, len(X))
    return {"A": (roof, upper), "B": (roof - upper - 10 + rng.normal(0, 1, len(X)), rng.uniform(1, 3, len(X)))}


@pytest.mark.parametrize("method", [OrdinaryKriging, SLI, CDNKriging, HOS])
def test_roofs_and_floors_pass_through_the_holes_whatever_the_method_and_the_nugget(method):
    roofs, logged_thicknesses = np.swapaxes(list(noisy_seams().values()), 0, 1)
    model = fitted(picks_of(POINTS, 100.0, noisy_seams()), method=method)
    for offset in (0, 0.001):
        layers = model.at(POINTS + offset, QUIET)
        np.testing.assert_allclose([layers["roof"], layers["floor"]], [roofs, roofs - logged_thicknesses], atol=0.01)
    assert np.abs(layers["mean"] - logged_thicknesses).mean() > 0.2


def test_honoured_thicknesses_pass_through_the_holes_at_a_cost_between_them():
    picks = picks_of(POINTS, 100.0, noisy_seams())
    smooth, honoured = (fitted(picks, honour_holes=honours) for honours in (False, True))
    at_holes = honoured.at(POINTS + 0.001, QUIET)
    np.testing.assert_allclose(at_holes["mean"], [thickness for _, thickness in noisy_seams().values()], atol=0.01)
    between = honoured.at(TARGETS, QUIET)
    assert at_holes["roof_std"].mean() < 0.6 * between["roof_std"].mean()
    assert between["std"].mean() > smooth.at(TARGETS, QUIET)["std"].mean()


def test_seams_that_touch_in_all_the_nearby_holes_have_no_stone_between_them():
    stone = np.maximum(X - 500, 0) * 0.02 * np.random.default_rng(9).uniform(0.5, 1.5, len(X))
    model = fitted(picks_of(POINTS, 100.0, {"B1": (50.0, 1.0), "B2": (49 - stone, 2.0)}))
    layers = model.at(TARGETS[TARGETS[:, 0] < 250] - (200, 0), QUIET)
    np.testing.assert_allclose(layers["floor"][0], layers["roof"][1], atol=1e-3)


def test_a_seam_that_one_hole_meets_is_present_round_that_hole_only():
    model = fitted(picks_of(POINTS, 100.0, {"A": (60.0, 2.0 * (np.arange(len(X)) == 0)), "B": (50.0, 1.0)}))
    assert np.flatnonzero(model.at(POINTS + 1, QUIET)["presence"][0] > 0.5).tolist() == [0]


def test_a_few_wrong_collars_do_not_make_a_seam_follow_the_ground():
    blunders = np.zeros(len(X))
    blunders[[3, 20]] = 25, 40
    roof = 50 + 5 * np.sin(X / 200) + blunders
    assert not fitted(picks_of(POINTS, 100 + blunders, {"A": (roof, 2.0)})).stack.cover_count


def test_interbedded_units_keep_their_volume_and_the_levels_below_them():
    """Where a boulder lies inside the saprolite, it is that unit's parting too."""
    is_inside = np.arange(len(X)) % 4 == 0
    units = {"Saprolite": (100.0, 8.0), "Boulder": (np.where(is_inside, 96.0, 92.0), 2.0), "Rock": (90.0, 5.0)}
    partings = {"Saprolite": 2.0 * is_inside, "Boulder": 0, "Rock": 0}
    picks = [row | {"floor": None} for row in picks_of(POINTS, 100.0, units, parting=partings)]
    layers = fitted(picks, seams=units).at(POINTS + 0.001, QUIET)
    np.testing.assert_allclose(layers["mean"].T, [[8, 2, 5]] * len(X))
    np.testing.assert_allclose(layers["roof"].T, [[100, 92, 90]] * len(X), atol=0.01)


def test_a_given_variogram_is_that_seams_alone():
    variogram = Variogram.spherical(partial_sill=0.5, range=300, nugget=0.05)
    seams = noisy_seams()
    log = RunLog(QUIET)
    layers = fitted(picks_of(POINTS, 100.0, seams), method=SLI, variograms={"b": variogram}, monitor=log).at(
        TARGETS, QUIET
    )
    kriged = OrdinaryKriging(variogram).fit(POINTS, seams["B"][1], QUIET).predict(TARGETS)
    np.testing.assert_allclose([layers["mean"][1], layers["std"][1]], [kriged.mean, kriged.std])
    np.testing.assert_allclose(layers["mean"][0], SLI().fit(POINTS, seams["A"][1], QUIET).predict(TARGETS).mean)
    assert any("takes no variogram" in warning for warning in log.warnings)
    with pytest.raises(InputError, match="given for C, but the seams are: A, B"):
        fitted(picks_of(POINTS, 100.0, seams), variograms={"C": variogram})


def test_cross_validation_leaves_the_hole_out_of_every_surface():
    variogram = Variogram.spherical(partial_sill=0.5, range=300, nugget=0.05)
    thickness = noisy_seams()["A"][1]
    picks = picks_of(POINTS, 100.0, {"A": (50.0, thickness), "B": (40 - thickness, 1.0)})
    validation = fitted(picks, variograms={"A": variogram}).cross_validate(QUIET)
    refitted = OrdinaryKriging(variogram).fit(POINTS[1:], thickness[1:], QUIET).predict(POINTS[:1]).mean[0]
    assert validation.thickness.estimate[0] == pytest.approx([refitted, 1])
    assert validation.roof.estimate[0] == pytest.approx([50, 40 - refitted])
    assert validation.floor.logged[0] == pytest.approx([50 - thickness[0], 39 - thickness[0]])


def test_the_intervals_of_the_roofs_hold_unseen_holes():
    rng = np.random.default_rng(5)
    places = np.vstack([POINTS, TARGETS])
    x, y = places.T
    roof = 50 + 5 * np.sin(x / 200) + rng.normal(0, 0.5, len(x))
    # Thick coal displaces the stone below it, so the errors of the two cancel.
    upper = 6 + rng.normal(0, 1.5, len(x))
    roofs = np.array([roof, roof - 20 + np.cos(y / 150)])
    seams = {"A": (roofs[0, :80], upper[:80]), "B": (roofs[1, :80], 2.0)}
    layers = fitted(picks_of(POINTS, 100.0, seams)).at(TARGETS, QUIET)
    scores = (layers["roof"] - roofs[:, 80:]) / layers["roof_std"]
    assert (np.abs(scores) < 1.96).mean(axis=1).min() > 0.9
    assert np.sqrt(np.mean(scores**2, axis=1)) == pytest.approx([1, 1], abs=0.2)


def test_the_error_of_a_roof_near_its_outcrop_is_that_of_the_cut_surface():
    strata = fitted(picks_of(POINTS, 100.0, noisy_seams()), lambda points: 40 + 0.02 * points[:, 0]).strata(
        TARGETS[:200], lambda estimator: estimator.predict(TARGETS[:200]).layers
    )
    draws = strata.roof + strata.roof_std * np.random.default_rng(6).normal(size=(4000, 1, 1))
    errors = np.minimum(draws, strata.ground) - np.minimum(strata.roof, strata.ground)
    exact_ground = replace(strata, erosion_std=0 * strata.roof)
    np.testing.assert_allclose(
        exact_ground.eroded_std(strata.roof, strata.roof_std), np.sqrt(np.mean(errors**2, axis=0)), atol=0.08
    )


def test_assembling_the_estimates_gives_the_maps():
    model = fitted(
        logged(POINTS, hills(POINTS), under_cover(POINTS, hills(POINTS) - till(POINTS))), hills, honour_holes=True
    )
    values = {key: surface.at(TARGETS, QUIET) for key, surface in model.stack.surfaces.items()}
    eroded = model.stack.assemble(values, hills(TARGETS)).erode()
    layers = model.at(TARGETS, QUIET)
    np.testing.assert_array_equal([eroded.roof, eroded.thickness], [layers["roof"], layers["mean"]])


@pytest.mark.parametrize("base", [lambda points: hills(points) - till(points), lambda points: 92 + 0 * points[:, 0]])
def test_nothing_crosses_under_cover_whatever_the_surfaces_are(base):
    stack = fitted(logged(POINTS, hills(POINTS), under_cover(POINTS, base(POINTS))), hills).stack
    rng = np.random.default_rng(7)
    values = {
        key: surface.at(TARGETS, QUIET) + rng.normal(0, 10, len(TARGETS)) for key, surface in stack.surfaces.items()
    }
    for lift in (0.0, rng.normal(0, 10, (3, len(TARGETS)))):
        eroded = stack.assemble(values, hills(TARGETS)).erode(lift)
        levels = np.stack([eroded.roof, eroded.floor], axis=1).reshape(6, -1)
        assert (np.diff(np.vstack([hills(TARGETS), levels]), axis=0) <= 0).all()
    eroded = stack.assemble(values, hills(TARGETS)).erode()
    assert (eroded.thickness >= 0).all()
    assert (eroded.thickness <= eroded.roof - eroded.floor + 1e-9).all()


def test_scraps_of_picks_under_cover_end_in_a_stack_or_a_refusal():
    layouts = set()
    for seed in range(24):
        rng = np.random.default_rng(seed)
        base = hills(POINTS) - till(POINTS) if seed % 2 else np.minimum(98.0, hills(POINTS))
        rows = logged(POINTS, hills(POINTS), under_cover(POINTS, base))[:: 1 + seed % 3]
        share = rng.uniform(0.05, 0.5)
        rows = [row | {"status": "partial"} if row["thickness"] and rng.random() < 0.2 else row for row in rows]
        rows = [row for row in rows if rng.random() < share]
        dem = None if seed % 4 == 1 else hills
        try:
            study = model_seams(rows, dem, SQUARE, cell_size=100, seams=["Till", "A", "B"], monitor=QUIET)
        except InputError:
            continue
        layouts.add(study.datum)
        assert np.isfinite([study.volume, study.volume_std, *study.raster("roof_std").ravel()]).all()
        assert study.volume_lower <= study.volume <= study.volume_upper
        assert (study.raster("roof")[1:] <= study.raster("floor")[:-1]).all()
    assert len(layouts) > 3


def test_the_interval_of_a_unit_that_fills_is_about_its_own_volume():
    in_hollows = POINTS[hills(POINTS) < 100]
    picks = logged(in_hollows, hills(in_hollows), {"Gravel": (hills(in_hollows), 90.0)})
    study = model_seams(picks, hills, SQUARE, cell_size=10, monitor=QUIET)
    assert study.volume == pytest.approx(1e6 * (hills(study.grid.centres()).mean() - 90))
    assert study.volume_lower < study.volume < study.volume_upper


def test_inclined_holes_in_folded_seams_give_their_vertical_thickness_and_are_passed_through():
    def roof_of(points, below):
        return 100 + 60 * np.sin(points[..., 0] / 200) - below * (1 + points[..., 1] / 2000)

    azimuths = np.random.default_rng(8).uniform(0, 2 * np.pi, len(X))
    headings = np.column_stack([np.sin(azimuths), np.cos(azimuths)])
    drops = np.linspace(0, 400, 40_001)
    paths = POINTS[:, None] + 0.7 * drops[:, None] * headings[:, None]  # 55° down
    rows = []
    for seam, below in (("A", 0), ("B", 60)):
        for hole, path in enumerate(paths):
            under_roof = roof_of(path, below) - (200 - drops)
            top, base = np.interp([0, 3], under_roof, drops)
            drift = 0.7 * (top + base) / 2 * headings[hole]
            x, y = POINTS[hole] + drift
            rows.append({"x": x, "y": y, "hole_id": f"H{hole}", "seam": seam, "collar": 200.0, "roof": 200 - top})
            rows[-1] |= {"thickness": base - top, "drift_x": drift[0], "drift_y": drift[1]}
            rows[-1] |= {"hole_dip": -np.degrees(np.arctan(1 / 0.7)), "hole_azim": np.degrees(azimuths[hole])}
    assert np.abs(read(rows).thickness - 3).max() > 0.6
    model = fitted(rows)
    assert np.abs(model.picks.thickness - 3).mean() < 0.03
    for seam, below in enumerate((0, 60)):
        places = model.picks.points[:, seam]
        roofs = model.at(places + 0.001, QUIET)["roof"][seam]
        np.testing.assert_allclose(roofs, model.picks.roof[:, seam], atol=0.01)
        np.testing.assert_allclose(roofs, roof_of(places, below), atol=0.15)
    assert np.abs(model.cross_validate(QUIET).roof.errors).mean() < 1


def test_a_shore_is_not_taken_for_a_margin_with_no_data():
    def coast(points):
        return np.maximum(0.1 * (points[:, 0] - 200), 0)

    inland = POINTS[X > 500]
    picks = picks_of(inland, coast(inland), {"A": (20.0, 2.0)})
    assert model_seams(picks, coast, SQUARE, cell_size=10, monitor=QUIET).volume == pytest.approx(2 * 610e3)
    with pytest.raises(InputError, match=r"exactly 0 over 20\.0% of the boundary"):
        model_seams(picks, lambda points: np.where(points[:, 0] < 200, 0, 30 + coast(points)), SQUARE, monitor=QUIET)


def test_the_kaplan_meier_mean_shares_a_bound_among_the_greater_values():
    assert kaplan_meier_mean(np.array([1.0, 2, 3, 5]), np.array([False, True, False, False])) == pytest.approx(13 / 4)


def test_a_real_laterite_has_the_volume_of_its_holes_and_honest_intervals():
    rows = public_picks("Laterite")
    ratios = volume_ratios(fitted(rows), read(rows))
    assert [ratio for ratio, _ in ratios.values()] == pytest.approx([1] * 6, abs=0.1)
    pooled = pooled_over_units(held_out(rows, folds=[0]))
    assert np.abs(pooled.stacked).mean() <= 1.05 * np.abs(pooled.alone).mean()
    assert 0.88 <= np.mean(pooled.thickness_held) <= 0.99
    assert 0.88 <= np.mean(pooled.roof_held) <= 0.99
