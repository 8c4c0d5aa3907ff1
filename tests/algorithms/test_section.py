"""Sections through synthetic planes, whose every level is known in closed form."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
from jobs import POINTS
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException
from qgis_tools import ORIGIN, UTM, holes, memory_layer, raster, reprojected, run
from reports import Report
from stacks import picks_of

EAST, NORTH = np.meshgrid(np.arange(200) * 5 + 2.5, 1000 - np.arange(200) * 5 - 2.5)
FOOT = 0.3048


def thickness(east, north):
    return np.array([2 + east / 500, 4 - north / 1000])


def roof(east, north):
    return np.array([300 - east / 20, 270 - east / 20 + north / 100])


def ground(east, north):
    return 330 + north / 50


def bands(path, cells, names=("Upper", "Lower")):
    place = {
        "crs": QgsCoordinateReferenceSystem(UTM).toWkt(),
        "transform": rasterio.Affine(5, 0, ORIGIN[0], 0, -5, ORIGIN[1] + 1000),
    }
    with rasterio.open(path, "w", "GTiff", 200, 200, len(cells), dtype="float32", nodata=np.nan, **place) as file:
        file.write(cells.astype(np.float32))
        file.descriptions = names
    return str(path)


def line(*paths, crs=UTM, **fields):
    texts = ["LINESTRING(" + ", ".join(f"{x + ORIGIN[0]} {y + ORIGIN[1]}" for x, y in path) + ")" for path in paths]
    return memory_layer("LineString", texts, crs, **fields)


BENT = [(100, 100), (700, 900), (900, 900)]


@pytest.fixture
def seams(tmp_path):
    cells = {"INPUT": thickness(EAST, NORTH), "ROOF": roof(EAST, NORTH), "STD": 0.3 + 0 * roof(EAST, NORTH)}
    cells["FLOOR"] = cells["ROOF"] - cells["INPUT"] - 0.5
    given = {key: bands(tmp_path / f"{key}.tif", each) for key, each in cells.items()}
    return given | {"DEM": raster(tmp_path / "dem.tif", ground(EAST, NORTH)), "LINES": line(BENT)}


def picks():
    places = np.repeat([[388, 509], [800, 880], [100, 900]], 2, axis=0)
    fields = {"hole_id": ["N1", "N1", "N2", "N2", "far", "far"], "seam": ["Upper", "lower "] * 3, "collar": [340] * 6}
    fields["status"] = ["intersected", "partial", "absent", "not reached", "intersected", "intersected"]
    fields |= {"roof": [281, 256, None, None, 295, 274], "floor": [278, 254, None, None, 293, 271]}
    return holes(ORIGIN + places, [3, 2, None, None, 2, 3], **fields)


def stations(result, seam):
    rows = [row for row in result.rows("OUTPUT_POINTS") if row["seam"] == seam]
    return {key: np.array([row[key] for row in rows], float) for key in list(rows[0])[2:]}


def drawn(result):
    features = result.layer().getFeatures()
    return [
        (
            f["kind"],
            f["seam"] or None,
            f["hole_id"] or None,
            np.array([[p.x(), p.y(), p.z()] for p in f.geometry().vertices()]) - [*ORIGIN, 0],
        )
        for f in features
    ]


def course(distances):
    return [np.interp(distances, [0, 1000, 1200], axis) for axis in np.transpose(BENT)]


@pytest.mark.parametrize("elsewhere", [False, True])
def test_every_level_along_a_bent_line(seams, tmp_path, elsewhere):
    if elsewhere:
        seams["LINES"] = reprojected(seams["LINES"], "EPSG:4326")
        from osgeo import gdal

        gdal.Warp(str(tmp_path / "degrees.tif"), seams["DEM"], dstSRS="EPSG:4326", resampleAlg="bilinear")
        seams["DEM"] = tmp_path / "degrees.tif"
    result = run("section", **seams, CONFIDENCE=90, OUTPUT_POINTS="memory:", OUTPUT=tmp_path / "a.gpkg")
    assert (result["SECTIONS"], result.warnings) == (1, "")
    for band, seam in enumerate(("Upper", "Lower")):
        found = stations(result, seam)
        assert (found["distance"][0], found["distance"][-1]) == pytest.approx((0, 1200))
        places = course(found["distance"])
        true = {"thickness": thickness(*places)[band], "roof": roof(*places)[band], "ground": ground(*places)}
        true |= {"floor": true["roof"] - true["thickness"] - 0.5, "upper": true["thickness"] + 1.644854 * 0.3}
        for key, values in true.items():
            np.testing.assert_allclose(found[key], values, atol=0.02 if key == "ground" and elsewhere else 1e-4)
    lines = drawn(result)
    assert [each[:2] for each in lines] == [
        ("ground", None),
        *((kind, seam) for seam in ("Upper", "Lower") for kind in ("roof", "floor", "lower", "upper")),
    ]
    np.testing.assert_allclose(lines[5][3][:, 2], roof(*lines[5][3].T[:2])[1], atol=1e-4)


def test_picks_within_the_corridor_stand_where_they_project(seams):
    result = run("section", **seams, HOLES=picks(), CORRIDOR=50)
    sticks = [(*each[:3], *each[3].ravel().round(6)) for each in drawn(result) if each[2]]
    assert sticks == [
        ("hole", None, "N1", 400, 500, 340, 400, 500, 254),
        ("pick", "Upper", "N1", 400, 500, 281, 400, 500, 278),
        ("pick", "Lower", "N1", 400, 500, 256, 400, 500, 254),
    ]
    report = Report(result["REPORT"])
    listed = [list(row.values()) for row in report.table("appendix", "To the left").values()]
    assert ["N1", "500", "15.0", "3", "≥ 2"] in listed
    assert ["1,100", "-20.0", "0", "–"] in [row[1:] for row in listed]
    assert "far" not in [row[0] for row in listed]
    assert result.warnings == ""


def test_one_raster_in_feet_with_a_gap_and_plain_holes(tmp_path):
    cells = np.where(np.abs(EAST - 500) < 50, -9999, thickness(EAST, NORTH)[0])
    given = {"INPUT": raster(tmp_path / "a.tif", cells, nodata=-9999), "LINES": line([(0.1, 500), (1200, 500)])}
    given |= {
        "HOLES": holes([ORIGIN + np.array([200, 510])], ["2,5"], Hole=[7]),
        "THICKNESS_UNIT": 1,
        "OUTPUT_POINTS": "memory:",
    }
    result = run("section", **given)
    west, east, pick = drawn(result)
    assert (west[3][-1, 0], east[3][0, 0], east[3][-1, 0]) == pytest.approx((450, 550, 1000), abs=2.5)
    assert pick[2] == "7"
    assert pick[3].tolist() == [[200, 500, 2.5], [200, 500, 0]]
    assert "could not" not in result.warnings
    found = stations(run("section", **given, ROOF=raster(tmp_path / "b.tif", ground(EAST, NORTH))), "a")
    np.testing.assert_allclose(found["floor"], 340 - FOOT * found["thickness"], atol=1e-6)


def test_levels_in_feet(seams, tmp_path):
    seams |= {"DEM": raster(tmp_path / "a.tif", ground(EAST, NORTH) / FOOT), "DEM_UNIT": 1, "REPORT": None}
    found = stations(run("section", **seams, OUTPUT_POINTS="memory:"), "Upper")
    np.testing.assert_allclose(found["ground"], ground(*course(found["distance"])), atol=1e-6)


def test_the_rasters_and_picks_of_model_seams(tmp_path):
    """Under a ground at 100 + 0.02 x, the first seam crops out from x = 160 to 200."""
    east = POINTS[:, 0] - ORIGIN[0]
    rows = picks_of(POINTS, 100 + 0.02 * east, {"A": (110 - 0.03 * east, 2.0), "B": (88 - 0.03 * east, 3.0)})
    keys = dict.fromkeys(key for row in rows for key in row if key not in "xy")
    places = [f"POINT({row['x']!r} {row['y']!r})" for row in rows]
    layer = memory_layer("Point", places, **{key: [row.get(key) for row in rows] for key in keys})
    dem = raster(tmp_path / "dem.tif", 100 + 0.02 * EAST)
    wanted = ("STD", "ROOF", "FLOOR")
    model = run(
        "modelseams", INPUT=layer, DEM=dem, PIXEL_SIZE=20, **{f"OUTPUT_{key}": "TEMPORARY_OUTPUT" for key in wanted}
    )
    given = {"INPUT": model["OUTPUT"], "DEM": dem, "HOLES": layer} | {key: model[f"OUTPUT_{key}"] for key in wanted}
    result = run("section", **given, LINES=line([(100, 500), (900, 500)]), OUTPUT_POINTS="memory:")
    upper = stations(result, "A")
    lower = stations(result, "B")
    x = 100 + lower["distance"]
    np.testing.assert_allclose(lower["floor"], 85 - 0.03 * x, atol=0.1)
    np.testing.assert_allclose(
        upper["thickness"][(x < 140) | (x > 220)], 2 * (x > 220)[(x < 140) | (x > 220)], atol=0.05
    )
    assert {seam for kind, seam, _, _ in drawn(result) if kind == "pick"} == {"A", "B"}
    assert result.warnings == ""


def test_the_figure_fills_the_page_at_the_stated_exaggeration(seams, monkeypatch):
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    figures = []
    save = FigureCanvasAgg.print_png
    monkeypatch.setattr(
        FigureCanvasAgg, "print_png", lambda own, *rest, **more: figures.append(own.figure) or save(own, *rest, **more)
    )
    run("section", **seams, HOLES=picks(), CORRIDOR=50)
    axis = figures[0].axes[0]
    across, up = np.ptp(axis.transData.transform([[0, 0], [1, 1]]), axis=0)
    assert f"Vertical exaggeration ×{up / across:.3g}" in [text.get_text() for text in axis.texts]
    assert axis.get_position().width > 0.75


def test_inputs_that_do_not_belong_together(seams, tmp_path):
    def refused(match, **changes):
        with pytest.raises(QgsProcessingException, match=match):
            run("section", **seams | changes)

    refused("ROOF has 1 band", ROOF=seams["DEM"])
    refused("bands of FLOOR are Lower, Upper", FLOOR=bands(tmp_path / "b.tif", roof(EAST, NORTH), ("Lower", "Upper")))
    refused("No line of LINES crosses", LINES=line([(2000, 0), (3000, 0)]))
    refused("no line with a length", LINES=line([(5, 5), (5, 5)]))
    refused("-9999", DEM=raster(tmp_path / "c.tif", np.where(EAST > 800, -9999, ground(EAST, NORTH))))
    refused("must be a length", THICKNESS_UNIT=4)
    said = {
        "swapped": {"ROOF": seams["FLOOR"], "FLOOR": seams["ROOF"]},
        "above DEM": {"DEM": raster(tmp_path / "d.tif", ground(EAST, NORTH) * FOOT)},
        "1 line crosses no data of the thickness raster: Line 2": {"LINES": line(BENT, [(2000, 0), (3000, 0)])},
        "HOLES has no field seam": {"HOLES": holes()},
        "named after these seams of HOLES, which are not shown: Middle": {
            "HOLES": holes([ORIGIN], [1], seam=["Middle"])
        },
    }
    for words, changes in said.items():
        assert words in run("section", **seams | changes, REPORT=None).warnings


def test_names_stay_text(seams, tmp_path):
    markup = "=<script>$\\nope$"
    seams |= {
        "INPUT": bands(tmp_path / "a.tif", thickness(EAST, NORTH), (markup, "_b")),
        "LINES": line(BENT, NAME=[markup]),
    }
    seams |= {
        "HOLES": holes([ORIGIN + 100], [1], seam=[markup], hole_id=[markup]),
        "STD": None,
        "ROOF": None,
        "FLOOR": None,
    }
    result = run("section", **seams, OUTPUT=tmp_path / "a.csv")
    assert "<script" not in Path(result["REPORT"]).read_text("utf-8")
    assert "could not" not in result.warnings
    assert "LineStringZ" in (tmp_path / "a.csv").read_text("utf-8").replace(" ", "")
