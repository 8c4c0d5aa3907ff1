"""A new user's first runs on Windows' Python. scripts/test-windows runs these, each in a process of its own."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from checkout import ROOT

PREAMBLE = (
    f"import sys; sys.path[:0] = {[str(Path(__file__).parent), str(ROOT / 'tests/support')]}; import without_qgis"
)

INSTALL = """
import json
from isopach.algorithms.packages import store
from isopach.algorithms.packages.diagnosis import diagnose
from isopach.algorithms.packages.installer import install, installable
from isopach.algorithms.packages.interpreter import find_interpreter
from isopach.algorithms.packages.systems import this_system
from isopach.engine.monitor import Monitor

monitor = Monitor()
python = find_interpreter(store.host_path(), monitor)
before = diagnose(python, store.search_path(), monitor)
names = installable(before, this_system())
after = install(names, before, python, monitor)

import numba
from isopach.engine import OrdinaryKriging, Variogram

kriging = OrdinaryKriging(Variogram.spherical(partial_sill=1, range=5))
kriging.fit([[0, 0], [2, 0], [0, 2], [2, 2]], [1, 2, 3, 6])
estimate = kriging.predict([[1, 1]]).mean[0]
broken = [finding.name for finding in after if not finding.works]
print(json.dumps({"installed": names, "broken": broken, "numba": numba.__file__, "estimate": estimate}))
"""

FIRST_STUDY = """
import numpy as np
from isopach.algorithms import warm_up
from isopach.engine import HOS, Monitor, OrdinaryKriging

warm_up._CHILD_TIMEOUT_SECONDS = 600  # Wine is slow
with warm_up.compiling_on_two_cores(Monitor()):
    points = np.random.default_rng(0).random((60, 2))
for method in (OrdinaryKriging, HOS):
    method().fit(points, points.sum(axis=1)).predict(points / 2)
"""

KERNEL = "from isopach.engine.compute.jit import compiled\n@compiled\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def profile(tmp_path):
    folder = tmp_path / "Zoë María" / "QGIS profile"
    folder.mkdir(parents=True)
    return folder


def printed_by(code, profile, **variables):
    environment = os.environ | {"QGIS_CUSTOM_CONFIG_PATH": str(profile)} | variables
    command = [sys.executable, "-c", f"{PREAMBLE}\n{code}"]
    done = subprocess.run(command, cwd=profile, env=environment, capture_output=True, encoding="utf-8", timeout=900)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_check_setup_installs_numba_in_the_profile_and_kriging_then_runs(profile):
    wheels = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": os.environ["ISOPACH_WHEELS"]}
    outcome = json.loads(printed_by(INSTALL, profile, PYTHONPATH="", NUMBA_CACHE_DIR=str(profile), **wheels))
    assert outcome["installed"] == ["numba"]
    assert outcome["broken"] == []
    assert Path(outcome["numba"]).is_relative_to(profile / "isopach-packages")
    assert outcome["estimate"] == pytest.approx(3)  # the centre of a square takes the mean of its corners
    assert not list(profile.glob("isopach-packages/tmp-*"))


def test_a_first_study_loads_what_the_child_process_compiled(profile):
    variables = {"NUMBA_CACHE_DIR": str(profile / "kernels"), "NUMBA_DEBUG_CACHE": "1", "ISOPACH_THREADS": "2"}
    log = printed_by(FIRST_STUDY, profile, **variables)
    loaded = set(re.findall(r"data loaded .*\.(\w+)_[0-9a-f]{10}-", log))
    compiled_here = set(re.findall(r"data saved .*\.(\w+)_[0-9a-f]{10}-", log))
    assert {"krige_batch", "conditional_moments"} <= loaded
    assert not loaded & compiled_here


def test_a_pycache_that_cannot_be_written_does_not_hang_the_first_run():
    folder = Path(os.environ["ISOPACH_LOCKED"])
    (folder / "kernel.py").write_text(KERNEL)
    with pytest.raises(PermissionError):
        (folder / "__pycache__" / "trial").touch()
    code = "from kernel import double; print(double(21), double.stats.cache_path)"
    result, path = printed_by(code, folder, NUMBA_CACHE_DIR="").split(maxsplit=1)
    assert result == "42"
    assert "__pycache__" not in path
