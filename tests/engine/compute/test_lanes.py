import os
import subprocess
import sys

from checkout import ROOT

KERNEL = """
import checkout, numba, numpy as np
from isopach.engine.compute.lanes import lane_sum, load
total = numba.njit(lambda values, offset: lane_sum(load(values, offset)))
for offset in (4, 5, -1):
    try:
        print(total(np.arange(12.0), offset))
    except IndexError:
        print("refused")
"""


def test_offsets_are_checked_when_bounds_are():
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    support = ROOT / "tests" / "support"
    printed = subprocess.check_output([sys.executable, "-c", KERNEL], cwd=support, env=environment, text=True)
    assert printed.split() == ["60.0", "refused", "refused"]
