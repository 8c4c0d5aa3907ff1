"""The plugin as users get it: in the desktop, from the zip, from a clone, and as a wheel."""

import configparser
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import tomllib
from checkout import ROOT
from profiles import build_zip, desktop, profile, qgis_process

from isopach.algorithms import ALGORITHMS
from isopach.engine.version import VERSION


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    return build_zip(tmp_path_factory.mktemp("zip"))


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the working tree, which need not be one itself."""
    folder = tmp_path_factory.mktemp("git") / "source"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "dist"))
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "Snapshot"]):
        subprocess.run(["git", *command], cwd=folder, check=True)
    return folder


def test_the_zip_meets_the_repositorys_rules(package):
    with zipfile.ZipFile(package) as archive:
        names = archive.namelist()
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read("isopach/metadata.txt").decode())
    general = metadata["general"]
    assert {name.split("/")[0] for name in names} == {"isopach"}
    assert {"isopach/LICENSE", "isopach/__init__.py", f"isopach/{general['icon']}"} <= set(names)
    assert not [
        name for name in names if re.search(r"/\.|__pycache__|/tests/|\.(pyc|so|nb[ci])$|requirements\.txt", name)
    ]
    assert os.path.getsize(package) < 25e6
    assert (general["qgisMaximumVersion"], general["hasProcessingProvider"]) == ("4.99", "yes")
    assert "numba, rasterio and shapely" in general["about"]
    assert "Python 3.10" in general["about"]
    assert general["version"] == VERSION == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert not [key for key in ("email", "homepage", "repository", "tracker", "supportsQt6") if key in general]


def test_the_four_addresses_go_into_the_zip_and_are_checked(tmp_path):
    def pack(**addresses):
        options = [f"--{key}={address}" for key, address in addresses.items()]
        return subprocess.run([ROOT / "scripts/package", tmp_path, *options], capture_output=True, text=True)

    links = {key: f"https://example.invalid/a%20{key}" for key in ("homepage", "repository", "tracker")}
    assert "Give --email too" in pack(**links).stderr
    refusal = pack(**links | {"email": "nobody", "tracker": "issues"}).stderr
    assert "no e-mail address" in refusal
    assert 'The tracker, "issues", is no web address' in refusal
    assert not list(tmp_path.iterdir())
    with zipfile.ZipFile(pack(**links, email="a@example.invalid").stdout.strip()) as archive:
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read("isopach/metadata.txt").decode())
    assert links.items() < dict(metadata["general"]).items()


@pytest.mark.parametrize("source", ["zip", "clone"])
def test_the_main_job_runs_outside_the_checkout(source, package, repository, tmp_path):
    plugins, environment = profile(tmp_path / "home")
    if source == "zip":
        shutil.unpack_archive(package, plugins)
    else:
        subprocess.run(["git", "clone", "-q", repository, plugins / "isopach"], check=True)
    made = qgis_process(
        environment,
        tmp_path,
        "run",
        "isopach:exampledata",
        "--",
        "HOLES=500",
        "SCALE=0.1",
        "OUTPUT=h.gpkg",
        "OUTPUT_BOUNDARY=b.gpkg",
    )
    done = qgis_process(
        environment,
        tmp_path,
        "run",
        "isopach:sli",
        "--",
        "INPUT=h.gpkg",
        "FIELD=thickness",
        "BOUNDARY=b.gpkg",
        "OUTPUT=t.tif",
        "REPORT=r.html",
    )
    assert done.returncode == 0, made.stderr + done.stderr
    assert json.loads(done.stdout)["results"]["VOLUME"] == pytest.approx(
        json.loads(made.stdout)["results"]["TRUE_VOLUME"], rel=0.03
    )
    assert (tmp_path / "r.html").exists()
    assert "NUMBA_CACHE_DIR" in environment or "happens only the first time" in done.stdout


def test_in_the_real_desktop(tmp_path):
    plugins, environment = profile(tmp_path / "home", ISOPACH_MODELS=str(ROOT / "resources/models"))
    (plugins / "isopach").symlink_to(ROOT)
    found = desktop(environment, tmp_path, "explore")
    assert len(found["dialogs"]) == len(ALGORITHMS)
    assert [entry[1:] for entry in found["logs"]] == [[True, 1]] * 8, found["logs"]
    assert found["renderers"] == ["singlebandpseudocolor"] * 11
    assert found["batch"] == ["batch200.tif", "batch400.tif"], found["batch_log"]
    assert (found["models"], found["unloaded"], found["reloaded"]) == ([True, True, True], 0, 400)


def test_the_wheel_lists_every_package_of_the_engine():
    found = {".".join(("isopach", *p.relative_to(ROOT).parent.parts)) for p in ROOT.glob("engine/**/__init__.py")}
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == found | {"isopach"}


def test_the_readmes_example_runs_without_qgis_and_gives_the_algorithms_table(repository, tmp_path):
    """From a wheel and from git, with the newest numpy, numba, rasterio and shapely, which this test installs."""
    (tmp_path / "example.py").write_text(
        re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[1]
    )
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}

    def python(*arguments):
        return subprocess.check_output(
            [tmp_path / "venv/bin/python", *arguments], cwd=tmp_path, env=environment, text=True
        )

    python("-m", "pip", "wheel", "-q", "--no-deps", repository)
    python("-m", "pip", "install", "-q", "--no-compile", next(tmp_path.glob("isopach-*.whl")))
    from_wheel = python("example.py")
    python("-m", "pip", "install", "-q", "--force-reinstall", "--no-deps", f"git+file://{repository}")
    assert python("example.py") == from_wheel
    volume, error, truth = map(float, re.findall(r"\d+\.\d+", from_wheel)[-3:])
    assert abs(volume - truth) < 3 * error < 0.05 * truth

    plugins, inside_qgis = profile(tmp_path / "home")
    (plugins / "isopach").symlink_to(ROOT)
    field = ["HOLES=2000", "SCALE=0.4", "SEED=0", "OUTPUT=h.gpkg", "OUTPUT_BOUNDARY=b.gpkg"]
    study = ["INPUT=h.gpkg", "FIELD=thickness", "BOUNDARY=b.gpkg", "DENSITY=1.3", "OUTPUT_TABLE=t.csv", "REPORT="]
    for name, arguments in (("exampledata", field), ("estimateresource", study)):
        done = qgis_process(inside_qgis, tmp_path, "run", f"isopach:{name}", "--", *arguments)
        assert done.returncode == 0, done.stderr
    plain, hosted = (np.genfromtxt(tmp_path / n, delimiter=",", names=True) for n in ("study/resource.csv", "t.csv"))
    assert plain.dtype.names == hosted.dtype.names
    for column in plain.dtype.names[1:]:
        np.testing.assert_allclose(plain[column], hosted[column], rtol=1e-6, err_msg=column)
