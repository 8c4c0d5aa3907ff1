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
from .needs import OLDEST, SetupError, release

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
    """It writes only in ``scratch`` and its own cache, and follows the user's settings for index and proxy."""

    def __init__(self, python: Interpreter, host_path: Sequence[str], scratch: Path) -> None:
        self._python = python
        self._scratch = scratch
        self._host = _versions(host_path)
        self._version, spare = _choose_pip(self._host.get("pip", ""))
        self._path = [*spare, *host_path]

    def resolve(self, names: Sequence[str], known: Mapping[str, str], monitor: Monitor) -> list[str]:
        """Exact requirements for ``names`` and whatever they need that QGIS lacks.

        Every package of QGIS is pinned, and so are those ``known`` by importing them, which pip may not see.
        """
        host = self._host | dict(known)
        pins = self._scratch / "pins.txt"
        plan = self._scratch / "plan.json"
        # Distributions give some packages versions that pip cannot read.
        usable = {name: version for name, version in host.items() if re.fullmatch(r"\d+(\.\d+)*", version)}
        pins.write_text("".join(f"{name}=={version}\n" for name, version in usable.items()), "utf-8")
        wanted = [f"{name}>={OLDEST[name]}" for name in names]
        self._install(["--dry-run", "--report", str(plan), "--constraint", str(pins), *wanted], monitor)
        chosen = [entry["metadata"] for entry in json.loads(plan.read_text("utf-8"))["install"]]
        return [f"{each['name']}=={each['version']}" for each in chosen if _canonical(each["name"]) not in host]

    def unpack(self, requirements: Sequence[str], target: Path, monitor: Monitor) -> None:
        """Without ``--no-deps``, pip would put a numpy of its own in the target."""
        self._install(["--no-deps", "--no-compile", "--target", str(target), *requirements], monitor)

    def _install(self, arguments: Sequence[str], monitor: Monitor) -> None:
        options = ["--only-binary", ":all:", "--no-user", "--no-input", "--retries", "2"]
        options += ["--progress-bar", "raw" if self._version >= (24, 1) else "off"]
        variables = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(self._scratch))
        variables |= {"PIP_DISABLE_PIP_VERSION_CHECK": "1", "PIP_REQUIRE_VIRTUALENV": "0", "PIP_NO_COLOR": "1"}
        # An old pip is silent during a download, however slow, and notices a dead connection by itself.
        command = ["-m", "pip", "install", *options, *arguments]
        outcome = self._python.run(command, self._path, variables, _Downloads(monitor).follow, patience=7200)
        if outcome.failure:
            for line in outcome.lines[-12:]:
                monitor.info(f"pip: {line}")
            raise SetupError(_cause(outcome.lines) or f"pip failed: {outcome.failure}.")
        monitor.progress(1)


class _Downloads:
    """Turns pip's lines into the log and the progress. The whole is not known, so 60 MB count as about two thirds."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._earlier = 0
        self._current = 0

    def follow(self, line: str) -> None:
        if line.startswith("Downloading") and ".metadata" not in line:
            self._monitor.info(line)
            self._earlier = self._earlier + self._current
            self._current = 0
        elif counted := re.fullmatch(r"Progress (\d+) of \d+", line):
            self._current = int(counted[1])
            self._monitor.progress(1 - math.exp(-(self._earlier + self._current) / 60e6))


def _cause(lines: Sequence[str]) -> str:
    said = "\n".join(lines)
    errors = [line for line in lines if line.startswith("ERROR")]
    known = [cause for pattern, cause in _CAUSES if re.search(pattern, said)]
    return known[0] if known else f"pip failed with {errors[-1]}" if errors else ""


def _choose_pip(version: str) -> tuple[tuple[int, ...], list[str]]:
    """QGIS's pip if it can plan (22.2), or else the wheel that Python keeps for making environments.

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
    """Of every installed distribution. Of two with one name, the first is the one that is imported."""
    versions: dict[str, str] = {}
    for found in metadata.distributions(path=list(search_path)):
        facts = found.metadata
        if facts and "Name" in facts and "Version" in facts:
            versions.setdefault(_canonical(facts["Name"]), facts["Version"])
    return versions


def _canonical(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
