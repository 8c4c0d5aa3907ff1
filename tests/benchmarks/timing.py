"""Clocks, child processes and tables for the benchmarks."""

import os
import platform
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.call(sys.argv[1:])
print("done", time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


def timed(work, repeats=1):
    """The median seconds, and the last result."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return float(np.median(seconds)), result


def child(command, environment=None):
    """A command's output, its seconds, and the peak memory in MB of its largest process."""
    # Python keeps its bytecode, as it does for a user.
    variables = os.environ | {"PYTHONWARNINGS": "ignore", "PYTHONDONTWRITEBYTECODE": ""} | (environment or {})
    # A forked process starts with its parent's peak, so a small process stands in between.
    launcher = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    done = subprocess.run(launcher, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, env=variables)
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stdout}")
    output, _, clock = done.stdout.rpartition("done")
    seconds, kilobytes = clock.split()
    return output, float(seconds), int(kilobytes) / 1024


def header(*titles):
    print("\n| " + " | ".join(titles) + " |\n|" + "---|" * len(titles), flush=True)


def row(*cells):
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def hardware():
    names = [
        line.split(":")[1].strip() for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line
    ]
    return (
        f"{len(os.sched_getaffinity(0))} cores of {names[0] if names else platform.machine()}, Python "
        f"{platform.python_version()}"
    )


def run_parts(parts, names):
    """Run the named parts of a suite, or all of them."""
    print(hardware())
    for part in parts:
        if not names or part.__name__ in names:
            print(f"\n## {part.__doc__}", flush=True)
            part()
