"""Trying the packages in a child process, where a crash cannot take QGIS down."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Sequence
from typing import Any

from ...engine.monitor import Monitor
from . import trial
from .interpreter import Interpreter
from .requirements import MIN_VERSIONS, Finding, State


def diagnose(python: Interpreter, search_path: Sequence[str], monitor: Monitor) -> list[Finding]:
    """Try each package in a child process that has loaded QGIS. When one kills it, a new child tries the rest."""
    reports: dict[str, dict[str, Any]] = {name: {} for name in ("qgis", *MIN_VERSIONS)}

    def untried() -> list[str]:
        return [name for name, facts in reports.items() if "state" not in facts]

    def record_report(line: str) -> None:
        if line.startswith(trial.MARK):
            facts = json.loads(line.removeprefix(trial.MARK))
            reports[facts.pop("name")].update(facts)
            monitor.progress(1 - len(untried()) / len(reports))

    with tempfile.TemporaryDirectory(prefix="isopach-", ignore_cleanup_errors=True) as profile:
        while names := untried():
            preload = ["qgis"] if reports["qgis"].get("state") == "WORKS" else []
            arguments = [trial.__file__, *preload, *names]
            outcome = python.run(arguments, search_path, {"QGIS_CUSTOM_CONFIG_PATH": profile}, record_report)
            if remaining := untried():
                reports[remaining[0]].update(state="CRASHES", reason=outcome.failure or "the process ended early")
    if reports.pop("qgis")["state"] != "WORKS":
        monitor.warn("QGIS's libraries did not load in the child process, so the packages were tried without them.")
    return [Finding(name, State[facts.pop("state")], **facts) for name, facts in reports.items()]
