"""The tutorials: the first played in the real desktop, and the others by their commands."""

import csv
import re
import shlex
import subprocess

import pytest
from checkout import ROOT
from qgis_tools import run
from screenshots import take_screenshots


def test_the_script_makes_every_picture_and_the_map_is_stacked_to_be_read(tmp_path):
    pytest.importorskip("PyQt5.QtWebKitWidgets", reason="the reports are photographed with QtWebKit")
    found = take_screenshots(tmp_path)
    shown = re.findall(r"\(images/(.+?)\)", (ROOT / "docs/tutorial.md").read_text("utf-8"))
    assert sorted(shown) == sorted(path.name for path in tmp_path.iterdir())
    assert (found["clean"], found["checkholes"]["results"]["SUSPECTS"]) == (0, 1)
    name = f"thickness ({found['estimateresource']['results']['METHOD_USED']})"
    layers = [layer for layer in found["planholes"]["layers"] if "table" not in layer]
    assert layers == [
        "thickness: planned holes",
        "Drill holes",
        f"{name}: isopachs",
        name,
        f"{name}: standard deviation",
        "leases",
    ]


def follow(page, folder):
    """Runs a page's commands in the current folder, and returns the results of each algorithm."""
    (folder / "resources").symlink_to(ROOT / "resources")
    results = {}
    for block in re.findall(r"```sh\n(.*?)```", page, re.DOTALL):
        preparation, name, arguments = re.fullmatch(r"(.*)scripts/qgis-process run (\S+) --(.*)", block, re.S).groups()
        subprocess.run(["bash", "-ec", preparation], check=True)
        pairs = (word.split("=", 1) for word in shlex.split(arguments.replace("\\\n", " ")))
        given = {
            key: str(folder / value) if value.startswith((".build", "resources")) else value for key, value in pairs
        }
        results[name.removeprefix("isopach:")] = run(name, **given)
    return results


@pytest.mark.usefixtures("qgis_application")
def test_the_second_tutorial_runs_as_written_and_gives_its_figures(tmp_path, monkeypatch):
    page = (ROOT / "docs/tutorial-seams.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    results = follow(page, tmp_path)

    with open(".build/seams/resource.csv", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            volume, lower, upper = (float(row[f"volume{end}_m3"]) / 1e6 for end in ("", "_lower", "_upper"))
            printed = re.search(rf"\| {row['seam']} \| \S+ \| (\S+) \| (\S+) to (\S+) \|", page).groups()
            assert list(map(float, printed)) == pytest.approx([volume, lower, upper], abs=0.1)
    assert results["checkholes"]["SUSPECTS"] == 0
    stated = results["stateresource"]
    assert stated["VOLUME_LOWER"] < stated["VOLUME_EXPECTED"] < stated["VOLUME_UPPER"] < results["modelseams"]["VOLUME"]
    assert results["section"]["SECTIONS"] == 1
    errors = [results["planholes"][key] / 1e6 for key in ("VOLUME_STD", "VOLUME_STD_AFTER")]
    printed = re.search(r"from (\S+) to (\S+) million", page).groups()
    assert list(map(float, printed)) == pytest.approx(errors, abs=0.02)


@pytest.mark.usefixtures("qgis_application")
def test_the_gravel_tutorial_gives_its_table_and_takes_its_polygons_back(tmp_path, monkeypatch):
    page = (ROOT / "docs/tutorial-gravel.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    results = follow(page, tmp_path)
    stated = results["stateresource"]
    limits = {"STANDOFF": 15, "BATTER": "2; 1.5", "MIN_THICKNESS": 2, "VOLUME_ERROR": False}
    polygons = {"CLASS_RULE": 3, "CLASS_POLYGONS": stated["OUTPUT_CLASS_POLYGONS"], "OUTPUT_CLASSES": "memory:"}
    again = run("stateresource", MODEL_FILE=results["modelseams"]["OUTPUT_MODEL"], MATERIAL=1, **limits, **polygons)

    def tonnes_in(category):
        rows = again.rows("OUTPUT_CLASSES")
        return sum(row["tonnage_t"] for row in rows if (row["name"], row["reliability"]) == ("Site", category))

    tonnes = [results["modelseams"]["TONNAGE"], tonnes_in("measured"), tonnes_in("indicated"), stated["TONNAGE"]]
    tonnes += [1.7 * stated["VOLUME_LOWER"], 1.7 * stated["VOLUME_UPPER"]]
    printed = re.findall(r"\d+\.\d+", re.search(r"^\| \d.*", page, re.MULTILINE)[0])
    assert [1e6 * float(figure) for figure in printed] == pytest.approx(tonnes, abs=15_000)
    assert "Signed, Your name" in (tmp_path / ".build/gravel/statement.html").read_text("utf-8")
