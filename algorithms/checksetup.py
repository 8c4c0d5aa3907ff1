"""isopach:checksetup"""

from __future__ import annotations

import platform
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from qgis.core import (
    Qgis,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingParameterBoolean,
)
from qgis.PyQt.QtCore import qVersion

from ..engine.errors import Cancelled, InputError
from ..engine.monitor import Monitor
from ..engine.version import VERSION
from .base import IsopachAlgorithm
from .declare import described
from .dependencies import failed_imports, remember_crashes
from .host.log import Log
from .host.values import evaluated, read_scalar
from .packages import store
from .packages.advice import remedies
from .packages.diagnosis import diagnose
from .packages.installer import install, installable
from .packages.interpreter import Interpreter, find_interpreter
from .packages.requirements import MIN_VERSIONS, OPTIONAL, REQUIRED, Finding, SetupError
from .packages.systems import System, this_system


class CheckSetupAlgorithm(IsopachAlgorithm):
    key = "checksetup"
    title = "Check setup"
    group_key = "setup"
    about = (
        "Checks whether this QGIS can run Isopach, says what to do if not, and can install what is missing.",
        "It tries numba, rasterio, shapely and the other Python packages in a separate process, so that a crash "
        "there cannot take QGIS down. The answer is at the end of the log.",
        "It installs only if you tick the box. Packages come from the Python Package Index, fit the numpy that QGIS "
        "has, and go into the folder isopach-packages of your QGIS profile. That needs no administrator, and replaces "
        "nothing. Delete the folder to remove them.",
    )

    def definitions(self) -> Iterable[Any]:
        switch = QgsProcessingParameterBoolean("INSTALL", "Install what is missing", defaultValue=False)
        return [
            described(switch, "Download the missing packages into your QGIS profile. This needs the internet."),
            QgsProcessingOutputBoolean("READY", "Isopach can run in this QGIS"),
        ]

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        try:
            # QGIS itself would read INSTALL=no as true.
            given = evaluated("INSTALL", parameters.get("INSTALL"), context)
            may_install = False if given is None else read_scalar(self.parameterDefinition("INSTALL"), given)
            return {"READY": _check(may_install, Log(feedback))}
        except Cancelled:
            message = "Cancelled. Nothing was installed."
        except (InputError, SetupError) as error:
            message = str(error)
        raise QgsProcessingException(message)


def _check(may_install: bool, log: Monitor) -> bool:
    """Try the packages, install what is missing if allowed, and return whether Isopach can run now."""
    log.info(
        f"Isopach {VERSION}, QGIS {Qgis.version()}, Qt {qVersion()}, Python {platform.python_version()}, "
        f"{platform.system()} {platform.release()} on {platform.machine()}"
    )
    system = this_system()
    try:
        python = find_interpreter(store.host_path(), log)
    except SetupError as error:
        advice = system.advice(REQUIRED)
        raise SetupError(
            f"{error} Nothing was tried.\nRuns may still work. If not, add the packages yourself. {advice}"
        ) from error
    log.info(f"Trying the packages with {python.program}…")
    findings = diagnose(python, store.search_path(), log.part(0, 0.2 if may_install else 1))
    remember_crashes(findings)
    _log_findings(findings, log)

    restart_reasons = {name: f"{name} failed to load earlier ({reason})" for name, reason in failed_imports().items()}
    names = installable(findings, system) if may_install else []
    if names:
        loaded = {module.partition(".")[0] for module in list(sys.modules)}
        replaced = [finding.name for finding in findings if store.holds(finding.folder) and finding.name in loaded]
        findings = _install(names, findings, python, system, log)
        restart_reasons |= {name: f"the old copy of {name} is still loaded" for name in replaced}
    log.progress(1)

    faulty = [finding.name for finding in findings if not finding.works and finding.name not in OPTIONAL]
    steps = remedies(findings, system, offer_install=not may_install)
    if faulty:
        log.warn(f"Isopach cannot run yet. It needs a working {', '.join(faulty)}.")
        for step in steps:
            log.warn(step)
        return False
    for step in steps:
        log.info(step)
    if restart_reasons:
        log.warn(f"The packages work now. Restart QGIS to use them, since {' and '.join(restart_reasons.values())}.")
        return False
    log.info("Isopach is ready. No restart is needed.")
    return True


def _install(
    names: Sequence[str], before: Sequence[Finding], python: Interpreter, system: System, log: Monitor
) -> list[Finding]:
    """Install these packages, log what has changed, and return the new findings."""
    try:
        after = install(names, before, python, log.part(0.2, 1))
    except SetupError as error:
        raise SetupError(
            f"Nothing was installed. {error}\nThere is also another way. {system.advice(names)}"
        ) from error
    remember_crashes(after)
    _log_findings([finding for finding in after if finding not in before], log)
    return after


def _log_findings(findings: Sequence[Finding], log: Monitor) -> None:
    for finding in findings:
        if finding.works:
            log.info(str(finding))
        elif finding.name in OPTIONAL:
            log.warn(f"{finding} (Without it, {OPTIONAL[finding.name]}.)")
        else:
            log.warn(str(finding))
        if finding.too_old:
            oldest = MIN_VERSIONS[finding.name]
            log.warn(f"Isopach is made for {finding.name} {oldest} or later. If a run fails, update QGIS.")
