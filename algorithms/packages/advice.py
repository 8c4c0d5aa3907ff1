"""What to do about the packages that do not work."""

from __future__ import annotations

import site
from collections.abc import Sequence
from pathlib import Path

from . import store
from .installer import installable
from .requirements import Finding, State
from .systems import System


def remedies(findings: Sequence[Finding], system: System, offer_install: bool) -> list[str]:
    """Return the steps that the user should take. ``offer_install`` is off once installing has been tried."""
    by_wheel = installable(findings, system) if offer_install else []
    faulty = [finding for finding in findings if not finding.works and finding.name not in by_wheel]
    steps = []
    if by_wheel:
        steps.append(
            f"Tick “Install what is missing” (INSTALL=true) and run Check setup again. It downloads "
            f"{', '.join(by_wheel)} into your QGIS profile, and changes nothing else."
        )
    absent = [finding.name for finding in faulty if finding.state is State.MISSING or store.holds(finding.folder)]
    if absent:
        unsafe = [name for name in absent if name not in system.safe_wheels]
        why = f"Isopach does not install {', '.join(unsafe)} here, since wheels can clash with QGIS's libraries. "
        steps.append((why if unsafe else "") + system.advice(absent))
    broken = [finding for finding in faulty if finding.name not in absent]
    # A numpy that pip brought along works by itself, and breaks the packages that were built for QGIS's own.
    suspects = [finding for finding in findings if finding in broken or (broken and finding.name == "numpy")]
    from_pip = [finding for finding in suspects if _is_from_pip(finding.folder)]
    steps += [
        f"The {finding.name} in {finding.folder} did not come with QGIS, and Isopach overrides nothing. Uninstall it "
        f"with pip, or delete the folders there whose names start with {finding.name}. Then restart QGIS and check "
        "again."
        for finding in from_pip
    ]
    from_qgis = [finding.name for finding in broken if finding not in from_pip]
    if from_qgis:
        steps.append(f"Update or reinstall {', '.join(from_qgis)}, then restart QGIS. {system.advice(from_qgis)}")
    return steps


def _is_from_pip(folder: str) -> bool:
    """Whether it is in the user's site-packages, where ``sudo pip`` writes, or in the profile, as for other plugins."""
    places = (site.getusersitepackages(), "/usr/local/lib", store.root().parent)
    return any(Path(folder).is_relative_to(place) for place in places)
