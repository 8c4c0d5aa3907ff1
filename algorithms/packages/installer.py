"""Installing what is missing: all of it, tried and working, or nothing."""

from __future__ import annotations

from collections.abc import Sequence

from ...engine.monitor import Monitor
from . import store
from .diagnosis import diagnose
from .interpreter import Interpreter
from .requirements import OPTIONAL, Finding, SetupError, State
from .systems import System
from .wheels import Pip


def installable(findings: Sequence[Finding], system: System) -> list[str]:
    """Return the packages that a wheel would mend. A broken one of QGIS's own is left out: a wheel would shadow it."""
    if not any(finding.name == "numpy" and finding.works for finding in findings):
        return []
    return [
        finding.name
        for finding in findings
        if finding.name in system.safe_wheels
        and (finding.state is State.MISSING or (not finding.works and store.holds(finding.folder)))
    ]


def install(names: Sequence[str], findings: Sequence[Finding], python: Interpreter, monitor: Monitor) -> list[Finding]:
    """Build a new folder with ``names`` and what the old one provided. Returns the findings that then hold."""
    wanted = [finding.name for finding in findings if finding.name in names or store.holds(finding.folder)]
    host_versions = {
        finding.name: finding.version for finding in findings if finding.folder and not store.holds(finding.folder)
    }
    try:
        with store.scratch_folder() as scratch:
            pip = Pip(python, store.host_path(), scratch)
            packages = scratch / "new"
            monitor.info(f"Looking for wheels of {', '.join(wanted)} that fit numpy {host_versions['numpy']}…")
            requirements = pip.resolve(wanted, host_versions, monitor.part(0, 0.4))
            if not requirements:
                raise SetupError(f"pip has a record of {', '.join(wanted)}, though the files are gone.")
            monitor.info(f"Installing {', '.join(requirements)}…")
            pip.unpack(requirements, packages, monitor.part(0.4, 0.75))
            monitor.info("Trying the new packages…")
            after = diagnose(python, [*store.host_path(), str(packages)], monitor.part(0.75, 1))
            _check_installed(after, wanted)
            monitor.check()
            store.replace_with(packages)
    except OSError as error:
        raise SetupError(f"The folder {store.root()} could not be written: {error}.") from error
    monitor.info(f"Installed in {store.folder()}")
    return after


def _check_installed(findings: Sequence[Finding], wanted: Sequence[str]) -> None:
    """Raise an error if a new package fails. An optional one that fails does not hold back a required one."""
    essential = [name for name in wanted if name not in OPTIONAL] or wanted
    for finding in findings:
        if finding.name in essential and not finding.works:
            reason = f" ({finding.reason})" if finding.reason else ""
            raise SetupError(
                f"The wheel of {finding.name} {finding.version} {finding.state.value} in this QGIS{reason}."
            )
