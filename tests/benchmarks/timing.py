"""Clocks, child processes and tables for the benchmarks."""

import os
import platform
import subprocess
import time
from pathlib import Path

import numpy as np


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
    began = time.perf_counter()
    variables = os.environ | {"PYTHONWARNINGS": "ignore"} | (environment or {})
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, env=variables) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed:\n{output}")
    return output, time.perf_counter() - began, usage.ru_maxrss / 1024


def header(*titles):
    print("\n| " + " | ".join(titles) + " |\n|" + "---|" * len(titles), flush=True)


def row(*cells):
    print("| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True)


def hardware():
    names = [line.split(":")[1].strip() for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line]
    return f"{len(os.sched_getaffinity(0))} cores of {names[0] if names else platform.machine()}, Python {platform.python_version()}"


def run_parts(parts, names):
    """Run the named parts of a suite, or all of them."""
    print(hardware())
    for part in parts:
        if not names or part.__name__ in names:
            print(f"\n## {part.__doc__}", flush=True)
            part()
