"""Whether this process can import the packages that a run needs. Nothing is ever installed from here."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from qgis.core import QgsProcessingException

from .packages import store
from .packages.requirements import REQUIRED, Finding, State
from .packages.trial import describe, folder_of

_LIBRARIES = r"(numba|llvmlite|rasterio|shapely|scipy|matplotlib|pyparsing|dateutil)(\.|$)"
_crashing: set[str] = set()
_failed: dict[str, str] = {}


def require_packages() -> None:
    """Stop a run that cannot work, and point to the setup check."""
    if problems := _import_packages():
        raise QgsProcessingException(
            f"Isopach cannot run yet: {'; '.join(problems)}. Run Isopach ▸ Setup ▸ Check setup (isopach:checksetup) in "
            "the Processing Toolbox. It says what to do, and can install what is missing."
        )


def remember_crashes(findings: Sequence[Finding]) -> None:
    """Record the packages that killed the child process. None is imported into QGIS until a later check clears it."""
    _crashing.clear()
    _crashing.update(finding.name for finding in findings if finding.state is State.CRASHES)


def failed_imports() -> dict[str, str]:
    """Return each package that failed to import here, and why. Parts of it stay loaded until QGIS restarts."""
    return dict(_failed)


def _import_packages() -> list[str]:
    """Import the required packages, and return what is wrong with each one that cannot be imported."""
    unloaded = [name for name in REQUIRED if sys.modules.get(name) is None]
    if unloaded:
        store.activate()
    # QGIS shows every Python warning. What these packages use that is deprecated is no news for a geologist.
    warnings.filterwarnings("ignore", category=DeprecationWarning, module=_LIBRARIES)
    # Nothing is imported until all is there: Windows cannot replace a package that is loaded.
    problems = [f"{name} {State.MISSING.value}" for name in unloaded if not folder_of(name)]
    problems += [f"{name} {State.CRASHES.value}" for name in unloaded if name in _crashing]
    if problems:
        return problems
    for name in REQUIRED:
        try:
            import_module(name)
            _failed.pop(name, None)
        except Exception as error:  # binaries that do not match raise SystemError, ValueError, AttributeError and more
            _failed[name] = describe(error)
    return [f"{name} {State.BROKEN.value} ({reason})" for name, reason in _failed.items()]
