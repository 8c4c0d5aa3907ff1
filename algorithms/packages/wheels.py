"""Asking pip for wheels that fit the packages that QGIS has."""

from __future__ import annotations

import json
import math
import re
import sysconfig
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path

from ...engine.monitor import Monitor
from .interpreter import Interpreter
from .requirements import MIN_VERSIONS, SetupError, release

_CAUSES = (
    ("No space left|not enough space", "The disk is full."),
    ("CERTIFICATE_VERIFY_FAILED", "The package index's certificate is not trusted. A company proxy may be the cause."),
    (
        "connection broken|Connection(Reset)?Error|ProxyError|timed out",
        "The package index could not be reached. Check the network, and set HTTPS_PROXY if you need a proxy.",
    ),
    (
        "ResolutionImpossible|No matching distribution",
        "The package index has no wheels that fit this Python and the packages that QGIS has.",
    ),
)


class Pip:
    """Runs pip, with the user's settings for index and proxy. It writes only in ``scratch`` and its own cache."""

    def __init__(self, python: Interpreter, host_path: Sequence[str], scratch: Path) -> None:
        self._python = python
        self._scratch = scratch
        self._host = _versions(host_path)
        self._version, pip_path = _choose_pip(self._host.get("pip", ""))
        self._path = [*pip_path, *host_path]

    def resolve(self, names: Sequence[str], known: Mapping[str, str], monitor: Monitor) -> list[str]:
        """Return exact requirements for ``names`` and whatever they need that QGIS lacks.

        Every package of QGIS is pinned, and so are those ``known`` by importing them, which pip may not see.
        """
        host = self._host | dict(known)
        pins = self._scratch / "pins.txt"
        plan = self._scratch / "plan.json"
        # Distributions give some packages versions that pip cannot read.
        usable = {name: version for name, version in host.items() if re.fullmatch(r"\d+(\.\d+)*", version)}
        pins.write_text("".join(f"{name}=={version}\n" for name, version in usable.items()), "utf-8")
        wanted = [f"{name}>={MIN_VERSIONS[name]}" for name in names]
        self._install(["--dry-run", "--report", str(plan), "--constraint", str(pins), *wanted], monitor)
        chosen = [entry["metadata"] for entry in json.loads(plan.read_text("utf-8"))["install"]]
        lacking = [package for package in chosen if _canonical(package["name"]) not in host]
        return [f"{package['name']}=={package['version']}" for package in lacking]

    def unpack(self, requirements: Sequence[str], target: Path, monitor: Monitor) -> None:
        """Install exactly these into ``target``. Without ``--no-deps``, pip would put a numpy of its own there."""
        self._install(["--no-deps", "--no-compile", "--target", str(target), *requirements], monitor)

    def _install(self, arguments: Sequence[str], monitor: Monitor) -> None:
        options = ["--only-binary", ":all:", "--no-user", "--no-input", "--retries", "2"]
        options += ["--progress-bar", "raw" if self._version >= (24, 1) else "off"]
        variables = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(self._scratch))
        variables |= {"PIP_DISABLE_PIP_VERSION_CHECK": "1", "PIP_REQUIRE_VIRTUALENV": "0", "PIP_NO_COLOR": "1"}
        # An old pip is silent during a download, however slow, and notices a dead connection by itself.
        command = ["-m", "pip", "install", *options, *arguments]
        outcome = self._python.run(command, self._path, variables, _Downloads(monitor).follow, timeout=7200)
        if outcome.failure:
            for line in outcome.lines[-12:]:
                monitor.info(f"pip: {line}")
            raise SetupError(_explain_failure(outcome.lines) or f"pip failed: {outcome.failure}.")
        monitor.progress(1)


class _Downloads:
    """Turns pip's lines into the log and the progress. The whole is not known, so 60 MB count as about two thirds."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._finished_bytes = 0
        self._current_bytes = 0

    def follow(self, line: str) -> None:
        if line.startswith("Downloading") and ".metadata" not in line:
            self._monitor.info(line)
            self._finished_bytes += self._current_bytes
            self._current_bytes = 0
        elif counted := re.fullmatch(r"Progress (\d+) of \d+", line):
            self._current_bytes = int(counted[1])
            self._monitor.progress(1 - math.exp(-(self._finished_bytes + self._current_bytes) / 60e6))


def _explain_failure(lines: Sequence[str]) -> str:
    """Return the cause of a failure from pip's output: a known one, or else its last error, if any."""
    output = "\n".join(lines)
    for pattern, cause in _CAUSES:
        if re.search(pattern, output):
            return cause
    errors = [line for line in lines if line.startswith("ERROR")]
    return f"pip failed with {errors[-1]}" if errors else ""


def _choose_pip(version: str) -> tuple[tuple[int, ...], list[str]]:
    """Choose QGIS's pip if it can plan (22.2), or else the wheel that Python keeps for making environments.

    Returns its version, and what must go before the search path to run it.
    """
    if release(version) >= (22, 2):
        return release(version), []
    for folder in (sysconfig.get_config_var("WHEEL_PKG_DIR"), Path(json.__file__).parents[1] / "ensurepip/_bundled"):
        for wheel in Path(folder).glob("pip-*.whl") if folder else ():
            if release(wheel.name) >= (22, 2):
                return release(wheel.name), [str(wheel)]
    raise SetupError("QGIS's Python has no pip, or one older than 22.2.")


def _versions(search_path: Sequence[str]) -> dict[str, str]:
    """Return the version of every installed distribution. Of two with one name, the first is the one imported."""
    versions: dict[str, str] = {}
    for distribution in metadata.distributions(path=list(search_path)):
        fields = distribution.metadata
        if fields and "Name" in fields and "Version" in fields:
            versions.setdefault(_canonical(fields["Name"]), fields["Version"])
    return versions


def _canonical(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
