"""isopach:checksetup in a real QGIS whose packages are missing or broken. Only the first test uses the internet."""

import json
import os
import shutil
import socket
import zipfile
from pathlib import Path

import numpy as np
import pytest
import tomllib
from checkout import ROOT
from profiles import build_zip, desktop, profile, python_without, qgis_process, session

from isopach.algorithms.packages.requirements import MIN_VERSIONS, Finding, State

CHECK = {"run": "checksetup"}
INSTALL = {"run": "checksetup", "parameters": {"INSTALL": True}}
JOB = {"run": "exampledata", "parameters": {"HOLES": 50, "SCALE": 0.02}}

# The installer does not care what is in a wheel, so these stand in for 60 MB of numba. They pass or fail its trial.
PASSES = "def njit(function):\n    return function\n"
CRASHES = "import os\nos.abort()\n"


class Host:
    """A profile, a Python without some packages, and a folder of wheels that is all that pip can reach."""

    def __init__(self, folder, *without):
        self.folder = folder
        self.index = folder / "index"
        self.index.mkdir()
        plugins, environment = profile(folder / "höme 1", **python_without(folder / "python", *without))
        (plugins / "isopach").symlink_to(ROOT)
        self.environment = {key: value for key, value in environment.items() if not key.startswith("PIP_")}
        self.environment |= {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(self.index)}
        self.packages = folder / "python/lib/python3/dist-packages"

    def publish(self, name, version, source, *needs):
        facts = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        with zipfile.ZipFile(self.index / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
            wheel.writestr(f"{name}/__init__.py", f"__version__ = '{version}'\n{source}")
            record = f"{name}-{version}.dist-info"
            wheel.writestr(f"{record}/METADATA", facts + "".join(f"Requires-Dist: {need}\n" for need in needs))
            wheel.writestr(f"{record}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
            wheel.writestr(f"{record}/RECORD", "")

    def run(self, *steps):
        return session(self.environment, self.folder, *steps)

    def installed(self):
        """Every folder that the installer left, with the distributions in it."""
        places = self.folder.glob("höme 1/**/isopach-packages/*")
        return [sorted(path.stem for path in place.glob("*.dist-info")) for place in places]


def test_from_the_error_to_a_map_through_checksetup_alone(tmp_path):
    """From the zip, in the desktop, in a fresh profile, on a Python with no numba and no pip."""
    lacking = python_without(tmp_path / "python", "numba", "llvmlite", "threadpoolctl", "pip")
    plugins, environment = profile(tmp_path / "home", **lacking)
    shutil.unpack_archive(build_zip(tmp_path), plugins)
    found = desktop(environment, tmp_path, "first_day")

    assert "numba is missing" in found["error"]["log"]
    assert "isopach:checksetup" in found["error"]["log"]
    assert "Traceback" not in found["error"]["log"]
    assert found["check"]["results"] == {"READY": False}
    assert "Tick “Install what is missing”" in found["check"]["log"]
    assert "isopach-packages" not in found["check"]["profile"]
    assert found["install"]["results"] == {"READY": True}, found["install"]["log"]
    assert "No restart is needed" in found["install"]["log"]
    assert found["map"]["results"]["VOLUME"] == pytest.approx(found["field"]["results"]["TRUE_VOLUME"], rel=0.03)
    assert "data:image/png" in (tmp_path / "r.html").read_text("utf-8")

    (folder,) = (tmp_path / "home/profiles/default/isopach-packages").iterdir()
    assert Path(found["files"]["numba"]).is_relative_to(folder)
    assert Path(found["files"]["numpy"]).is_relative_to(tmp_path / "python")
    assert {path.name.split("-")[0] for path in folder.glob("*.dist-info")} == {"numba", "llvmlite", "threadpoolctl"}

    again = qgis_process(environment, tmp_path, "run", "isopach:sli", "--", "INPUT=h.gpkg", "FIELD=thickness")
    assert again.returncode == 0, again.stderr


def test_with_every_package_missing_it_loads_and_gives_the_distributions_command(tmp_path):
    host = Host(tmp_path, *MIN_VERSIONS)
    done = qgis_process(host.environment, tmp_path, "run", "isopach:checksetup", "--", "INSTALL=true")
    assert json.loads(done.stdout)["results"] == {"READY": False}, done.stderr
    assert all(f"{name} is missing" in done.stdout for name in MIN_VERSIONS)
    assert "sudo apt install python3-numpy python3-scipy python3-numba python3-rasterio python3-shapely" in done.stdout
    assert host.installed() == []
    refused = qgis_process(host.environment, tmp_path, "run", "isopach:exampledata", "--", "OUTPUT=h.gpkg")
    assert refused.returncode != 0
    assert "isopach:checksetup" in refused.stderr


def test_with_every_package_broken_it_loads_and_names_them(tmp_path):
    host = Host(tmp_path, *MIN_VERSIONS)
    for name in MIN_VERSIONS:
        (host.packages / f"{name}.py").write_text("raise ModuleNotFoundError('its extension is gone')")
    done = qgis_process(host.environment, tmp_path, "run", "isopach:checksetup")
    assert json.loads(done.stdout)["results"] == {"READY": False}, done.stderr
    assert all(f"{name} is broken" in done.stdout for name in MIN_VERSIONS)


def test_broken_packages_are_named_and_neither_take_qgis_down_nor_get_shadowed(tmp_path):
    host = Host(tmp_path, "numba", "rasterio", "shapely")
    (user := tmp_path / "python/user/lib" / Path(os.__file__).parent.name / "site-packages").mkdir(parents=True)
    (user / "numba.py").write_text("raise SystemError('initialization of _internal failed')")
    (host.packages / "rasterio.py").write_text(CRASHES)
    shutil.copytree("/usr/lib/python3/dist-packages/shapely", host.packages / "shapely")
    with (host.packages / "shapely/geometry/__init__.py").open("a") as file:
        file.write("\nbox = lambda *bounds: Polygon([(0, 0), (0, 1), (1, 1), (1, 0)])\n")
    host.publish("numba", "0.60.0", PASSES)

    checked, refused = host.run(INSTALL, JOB)
    assert checked["results"] == {"READY": False}
    assert f"numba is broken (in {user}): SystemError: initialization of _internal failed" in checked["log"]
    assert f"rasterio crashes Python (in {host.packages})" in checked["log"]
    assert f"is broken (in {host.packages}): it gives wrong results" in checked["log"]
    assert f"numpy {np.__version__} works" in checked["log"]
    assert f"The numba in {user} did not come with QGIS" in checked["log"]
    assert "Update or reinstall rasterio, shapely" in checked["log"]
    assert host.installed() == []
    assert "rasterio crashes Python" in refused["error"]


def test_a_run_survives_any_error_at_import_and_a_repair_then_asks_for_a_restart(tmp_path):
    host = Host(tmp_path, "numba")
    (broken := host.packages / "numba.py").write_text("raise SystemError('initialization of _internal failed')")
    refused, checked = host.run(JOB, CHECK | {"before": f"open({str(broken)!r}, 'w').write({PASSES!r})"})
    assert "numba is broken (SystemError: initialization of _internal failed)" in refused["error"]
    assert "isopach:checksetup" in refused["error"]
    assert checked["results"] == {"READY": False}
    assert "Restart QGIS" in checked["log"]


def test_wheels_fit_the_host_and_unsafe_ones_are_left_to_the_distribution(tmp_path):
    host = Host(tmp_path, "numba", "rasterio")
    host.publish("numba", "0.60.0", PASSES, "numpy", "helper")
    host.publish("numba", "0.99.0", PASSES, "numpy>=99")
    for name in ("numpy", "helper", "rasterio"):
        host.publish(name, "99.0", "")
    (host.index / "numba-0.98.0.tar.gz").write_text("Building this would fail.")
    (done,) = host.run(INSTALL)
    assert host.installed() == [["helper-99.0", "numba-0.60.0"]], done
    assert done["results"] == {"READY": False}
    assert done["log"].endswith("sudo apt install python3-rasterio")
    assert done["progress"] == sorted(done["progress"])
    assert (len(done["progress"]) > 10, done["progress"][-1]) == (True, 100)


def reaching(server):
    """A step's code that makes a socket of the test's own the package index."""
    address = f"http://127.0.0.1:{server.getsockname()[1]}"
    variables = {"PIP_NO_INDEX": "0", "PIP_FIND_LINKS": "", "PIP_INDEX_URL": address, "PIP_DEFAULT_TIMEOUT": "600"}
    return f"import os; os.environ.update({variables})"


def test_a_failure_names_its_cause_and_leaves_nothing(tmp_path):
    host = Host(tmp_path, "numba")
    host.publish("numba", "0.99.0", PASSES, "numpy>=99")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))  # and never listens
        unfit, offline = host.run(INSTALL, INSTALL | {"before": reaching(deaf)})
    assert "Nothing was installed. The package index has no wheels that fit" in unfit["error"]
    assert "Nothing was installed. The package index could not be reached" in offline["error"]
    assert "sudo apt install python3-numba" in offline["error"]
    assert host.installed() == []

    host.publish("numba", "0.60.0", CRASHES)
    (root,) = tmp_path.glob("höme 1/**/isopach-packages")
    block = f"import os; os.rmdir({str(root)!r}); open({str(root)!r}, 'w')"  # fails if anything was left
    crashed, blocked = host.run(INSTALL, INSTALL | {"before": block})
    assert "Nothing was installed. The wheel of numba 0.60.0 crashes Python" in crashed["error"]
    assert "isopach-packages could not be written" in blocked["error"]


def test_a_cancel_ends_a_pip_that_hangs_and_leaves_nothing(tmp_path):
    host = Host(tmp_path, "numba")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        (cancelled,) = host.run(INSTALL | {"before": reaching(silent), "cancel_at": "Looking for wheels"})
    assert cancelled["error"] == "Cancelled. Nothing was installed."
    assert cancelled["seconds"] < 120
    assert host.installed() == []


def test_a_damaged_installation_is_replaced_whole_or_kept_as_it_was(tmp_path):
    host = Host(tmp_path, "numba")
    host.publish("numba", "0.60.0", PASSES)
    assert host.run(INSTALL)[0]["results"] == {"READY": True}
    (source,) = tmp_path.glob("höme 1/**/numba/__init__.py")
    host.publish("numba", "0.61.0", PASSES)
    damage = f"import numba; open({str(source)!r}, 'w').write('1 / 0')"
    in_use = "from unittest.mock import patch; patch('pathlib.Path.rename', side_effect=PermissionError).start()"
    released = "from unittest.mock import patch; patch.stopall()"
    refused, replaced = host.run(INSTALL | {"before": f"{damage}; {in_use}"}, INSTALL | {"before": released})
    assert "are in use" in refused["error"]
    assert "numba 0.60.0 is broken" in replaced["log"]
    assert "Restart QGIS" in replaced["log"]
    assert host.installed() == [["numba-0.61.0"]]


def test_only_a_clear_yes_installs(tmp_path):
    host = Host(tmp_path, "numba")
    host.publish("numba", "0.60.0", PASSES)
    declined, unclear = host.run(*(CHECK | {"parameters": {"INSTALL": word}} for word in ("no", "later")))
    assert declined["results"] == {"READY": False}
    assert "Give true or false" in unclear["error"]
    assert host.installed() == []


def test_with_no_pip_at_all_it_says_so_and_gives_the_other_way(tmp_path):
    host = Host(tmp_path, "numba", "pip")
    no_wheel = "import sysconfig; sysconfig.get_config_vars()['WHEEL_PKG_DIR'] = ''"
    (failed,) = host.run(INSTALL | {"before": no_wheel})
    assert "has no pip" in failed["error"]
    assert "sudo apt install python3-numba" in failed["error"]
    assert host.installed() == []


def test_the_oldest_versions_are_those_of_the_wheel():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert sorted(f"{name}>={version}" for name, version in MIN_VERSIONS.items()) == sorted(declared)
    assert [Finding("scipy", State.WORKS, version).too_old for version in ("1.8.1", "1.10.0", "")] == [
        True,
        False,
        False,
    ]
