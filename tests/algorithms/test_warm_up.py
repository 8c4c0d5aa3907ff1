"""A first study shares its compiling with a child process."""

import re
import subprocess

import pytest
from checkout import ROOT
from qgis_tools import QgsProcessingException, holes, run, saved

from isopach.algorithms import warm_up
from isopach.algorithms.packages.requirements import SetupError

KERNELS_OF_THE_CHILD = {"krige_batch", "_evaluate", "_weigh_replicates", "conditional_moments"}


@pytest.fixture
def first_time(monkeypatch):
    monkeypatch.setenv("ISOPACH_THREADS", "2")
    monkeypatch.setattr(warm_up.warm_up, "needs_compiling", lambda: True)


def test_a_first_study_loads_what_the_child_compiled_and_compiles_nothing_twice(tmp_path, monkeypatch):
    for name, value in (("NUMBA_CACHE_DIR", tmp_path / "cache"), ("NUMBA_DEBUG_CACHE", 1), ("ISOPACH_THREADS", 2)):
        monkeypatch.setenv(name, str(value))
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    saved(holes(), tmp_path / "holes.gpkg")
    given = [f"INPUT={tmp_path}/holes.gpkg", "FIELD=thickness", "PIXEL_SIZE=20"]
    log = subprocess.check_output(
        [ROOT / "scripts/qgis-process", "run", "isopach:estimateresource", "--", *given], text=True
    )
    loaded = re.findall(r"data loaded .*\.(\w+)_[0-9a-f]{10}-", log)
    compiled = re.findall(r"data saved .*\.(\w+)_[0-9a-f]{10}-", log)
    assert set(loaded) == KERNELS_OF_THE_CHILD
    assert len(compiled) == len(set(compiled) - KERNELS_OF_THE_CHILD) > 0


@pytest.mark.parametrize("fault", ["no Python", "a crash"])
def test_a_study_goes_on_without_the_child(fault, monkeypatch, request):
    def refuse(*_):
        raise SetupError("There is none.")

    usual = run("estimateresource", INPUT=holes(), FIELD="thickness", PIXEL_SIZE=40)["VOLUME"]
    request.getfixturevalue("first_time")
    if fault == "no Python":
        monkeypatch.setattr(warm_up, "find_interpreter", refuse)
    else:
        monkeypatch.setattr(warm_up, "_CHILD", "1 / 0")
    assert run("estimateresource", INPUT=holes(), FIELD="thickness", PIXEL_SIZE=40)["VOLUME"] == usual


def test_bad_input_does_not_wait_for_the_child(first_time, monkeypatch, tmp_path):
    monkeypatch.setattr(warm_up, "_CHILD", f"import time; time.sleep(20); open({str(tmp_path / 'ended')!r}, 'w')")
    with pytest.raises(QgsProcessingException, match="At least three"):
        run("estimateresource", INPUT=holes([[0, 0], [5, 5]], [1.0, 2.0]), FIELD="thickness")
    assert not (tmp_path / "ended").exists()
