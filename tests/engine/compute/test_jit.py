import gc
import os
import shutil
import subprocess
import sys

import pytest
from checkout import ROOT
from numba.core import event

from isopach.engine.compute.jit import announce_compiling

CALLEE = "from .jit import inner\n@inner\ndef value():\n    return {}\n"
CALLER = "from .callee import value\nfrom .jit import compiled\n@compiled\ndef call():\n    return value()\n"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows lets few users make a symbolic link.")
def test_the_cache_follows_callees_and_package_names_and_is_optional(tmp_path):
    """The three ways in which numba's plain cache goes wrong."""
    package = tmp_path / "one"
    package.mkdir()
    for name in ("cache.py", "jit.py", "lanes.py"):
        shutil.copy(ROOT / "engine" / "compute" / name, package)
    (package / "caller.py").write_text(CALLER)
    (tmp_path / "two").symlink_to(package)

    def call(name, **variables):
        code = f"from {name}.caller import call; print(call(), sum(call.stats.cache_hits.values()))"
        environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
        return subprocess.check_output(
            [sys.executable, "-B", "-c", code], cwd=tmp_path, env=environment, text=True
        ).split()

    (package / "callee.py").write_text(CALLEE.format(1))
    assert [call("one"), call("one"), call("two")] == [["1", "0"], ["1", "1"], ["1", "0"]]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert call("one") == ["2", "0"]
    shutil.rmtree(package / "__pycache__")
    (package / "__pycache__").write_text("a file, so that no folder can be made")
    assert call("one", XDG_CACHE_HOME=str(package / "__pycache__")) == ["2", "0"]


def test_the_garbage_collector_runs_again_when_a_run_ends_while_another_compiles():
    with announce_compiling(print):
        event.start_event("numba:compile")
        assert not gc.isenabled()
    event.end_event("numba:compile")
    assert gc.isenabled()
