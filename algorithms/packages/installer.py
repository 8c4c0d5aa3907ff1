"""Installing what is missing: all of it, tried and working, or nothing."""

from __future__ import annotations

from collections.abc import Sequence

from ...engine.monitor import Monitor
from . import store
from .diagnosis import diagnose
from .interpreter import Interpreter
from .needs import OPTIONAL, Finding, SetupError, State
from .systems import System
from .wheels import Pip


def installable(findings: Sequence[Finding], system: System) -> list[str]:
    """The faults that a wheel mends. A broken package of QGIS's own is not one: the wheel would have to shadow it."""
    if not any(found.name == "numpy" and found.works for found in findings):
        return []
    return [
        found.name
        for found in findings
        if found.name in system.safe_wheels
        and (found.state is State.MISSING or (not found.works and store.holds(found.folder)))
    ]


def install(names: Sequence[str], findings: Sequence[Finding], python: Interpreter, monitor: Monitor) -> list[Finding]:
    """Build a new folder with ``names`` and what the old one provided. Returns the findings that then hold."""
    wanted = [found.name for found in findings if found.name in names or store.holds(found.folder)]
    known = {found.name: found.version for found in findings if found.folder and not store.holds(found.folder)}
    try:
        with store.workshop() as scratch:
            pip = Pip(python, store.host_path(), scratch)
            packages = scratch / "new"
            monitor.info(f"Looking for wheels of {', '.join(wanted)} that fit numpy {known['numpy']}…")
            requirements = pip.resolve(wanted, known, monitor.part(0, 0.4))
            if not requirements:
                raise SetupError(f"pip has a record of {', '.join(wanted)}, though the files are gone.")
            monitor.info(f"Installing {', '.join(requirements)}…")
            pip.unpack(requirements, packages, monitor.part(0.4, 0.75))
            monitor.info("Trying the new packages…")
            after = diagnose(python, [*store.host_path(), str(packages)], monitor.part(0.75, 1))
            _insist(after, wanted)
            monitor.check()
            store.replace_with(packages)
    except OSError as error:
        raise SetupError(f"The folder {store.root()} could not be written: {error}.") from error
    monitor.info(f"Installed in {store.folder()}")
    return after


def _insist(findings: Sequence[Finding], wanted: Sequence[str]) -> None:
    """An optional package that fails does not hold back a required one."""
    vital = [name for name in wanted if name not in OPTIONAL] or wanted
    for found in findings:
        if found.name in vital and not found.works:
            reason = f" ({found.reason})" if found.reason else ""
            raise SetupError(f"The wheel of {found.name} {found.version} {found.state.value} in this QGIS{reason}.")
