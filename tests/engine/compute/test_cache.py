"""A kernel runs whatever state its cache is in. Each run is a new process, as a user's next run is."""

import os
import subprocess
import sys

import pytest
from checkout import ROOT

KERNEL = """
from isopach.engine.compute.jit import compiled

@compiled
def double(x):
    return 2 * x
"""
RUN = "import checkout, kernel; k = kernel.double; print(k(21), sum(k.stats.cache_hits.values()), k.stats.cache_path)"
# What Windows does with a folder that exists and cannot be written. Its tempfile would then never return.
AS_ON_WINDOWS = """
import os, tempfile
real_open = os.open
def refusing_open(path, *arguments, **options):
    if "__pycache__" in str(path):
        raise PermissionError(13, "Access is denied", path)
    return real_open(path, *arguments, **options)
os.open = refusing_open
tempfile.TemporaryFile = lambda **_: os._exit(9)
"""


def run_kernel(folder, before=""):
    """The result, how often the cache served it, and the cache's folder."""
    if not (folder / "kernel.py").exists():
        (folder / "kernel.py").write_text(KERNEL)
    variables = {
        "PYTHONPATH": os.pathsep.join(filter(None, [str(ROOT / "tests/support"), os.environ.get("PYTHONPATH")])),
        "NUMBA_CACHE_DIR": "",
        "XDG_CACHE_HOME": str(folder / "user"),
    }
    command = [sys.executable, "-B", "-c", before + RUN]
    printed = subprocess.check_output(command, cwd=folder, env=os.environ | variables, text=True)
    result, hits, path = printed.split(maxsplit=2)
    return int(result), int(hits), path.strip()


@pytest.mark.parametrize(("suffix", "share"), [("nbi", 0), ("nbi", 0.6), ("nbc", 0), ("nbc", 0.6)])
def test_a_cut_cache_file_is_compiled_again_and_replaced(suffix, share, tmp_path):
    run_kernel(tmp_path)
    (file,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    assert run_kernel(tmp_path)[:2] == (42, 0)
    assert run_kernel(tmp_path)[:2] == (42, 1)


def test_a_folder_that_cannot_be_written_falls_back_to_the_users_cache(tmp_path):
    (tmp_path / "__pycache__").mkdir()
    assert run_kernel(tmp_path, AS_ON_WINDOWS)[:2] == (42, 0)
    result, hits, path = run_kernel(tmp_path, AS_ON_WINDOWS)
    assert (result, hits) == (42, 1)
    assert "__pycache__" not in path
