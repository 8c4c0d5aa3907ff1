"""Suspect holes and drilling plans: what they find, what they gain, and how long they take."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import planted_picks
import public_data
from checkout import ROOT
from drilling import WAYS, deposit_of, drill
from slips import FACTORS, check, plant_and_check
from textbook import Recorder
from timing import child, header, row, run_parts, timed

from isopach.engine.synthetic import coal_field
from isopach.engine.workflows.check_holes.job import check_samples
from isopach.engine.workflows.plan_holes.job import PlanSettings, plan_holes


def suspects():
    """1 % of the thicker holes multiplied by a factor: the share found (and given the right reason), in %"""
    field = coal_field(seed=1)
    sets = {
        "Example field": (field.points, field.thickness),
        "Oise": public_data.oise(),
        "South Glacier": public_data.glacier()[:2],
        "Walker Lake V, 3,000 holes": public_data.walker_drilling("V", 3000, 0)[:2],
        "Walker Lake U, 3,000 holes": public_data.walker_drilling("U", 3000, 0)[:2],
    }
    header("Data", *(f"× {factor}" for factor in FACTORS), "Most of the rest flagged", "Flagged with none planted")
    for name, (points, values) in sets.items():
        over = 5 if values is field.thickness else np.quantile(values, 0.3)
        shares = 100 * np.mean(
            [[plant_and_check(points, values, f, over, seed) for f in FACTORS] for seed in range(5)], 0
        )
        clean = 100 * len(check(points, values).rows) / len(values)
        row(
            name,
            *(f"{found:.0f} ({named:.0f})" for found, named, _ in shares),
            f"{shares[:, 2].max():.2f}",
            f"{clean:.2f}",
        )


def stacks():
    """One of each error planted in each of 20 synthetic stacks: the share listed (and given the right kind), in %"""
    errors = list(planted_picks.ERRORS)
    settings = {"With a DEM": (True, 0), "No DEM": (False, 0), "Mapped fault": (True, 25), "Unmapped fault": (True, 25)}
    shares = []
    false_alarms = []
    for name, (has_dem, throw) in settings.items():
        outcomes = []
        counts = []
        for seed in range(100, 120):
            picks, ground, fault = planted_picks.coalfield(seed, throw=throw)
            faults = [fault] if name == "Mapped fault" else []
            found, others = planted_picks.plant_and_check(
                picks, ground if has_dem else None, errors, seed, faults=faults
            )
            clean = planted_picks.findings_of(picks, ground(picks.points[:, 0]) if has_dem else None, faults=faults)
            outcomes.append(found)
            counts.append(
                [others / (len(picks.holes) - len(errors)), len({each.hole for each in clean}) / len(picks.holes)]
            )
        shares.append(100 * np.mean(outcomes, axis=0))
        false_alarms.append(100 * np.mean(counts, axis=0))
    header("Error", *settings)
    for error, by_setting in zip(errors, np.swapaxes(shares, 0, 1), strict=True):
        row(error, *(f"{listed:.0f} ({named:.0f})" for listed, named in by_setting))
    for title, by_setting in zip(
        ("Other holes listed", "Listed with none planted"), np.transpose(false_alarms), strict=True
    ):
        row(title, *(f"{share:.2f}" for share in by_setting))


def plans():
    """RMS error of the volume in million m³ after really drilling, with that under the true variogram in brackets"""
    header("Holes + new", "Fields", *WAYS, "Forecast")
    for holes, count, fields in ((150, 20, (100, 400)), (40, 10, (100,))):
        squares = np.array([drill(seed, holes, count) ** 2 for seed in range(max(fields))])
        for first in fields:
            forecast, *rest = np.sqrt(squares[:first].mean(axis=0)) / 1e6
            ways = (f"{real:.1f} ({expected:.1f})" for real, expected in zip(rest[:4], rest[4:], strict=True))
            row(f"{holes} + {count}", first, *ways, f"{forecast:.1f}")


def speed():
    """On the example field, beside T. It needs the peers that `scripts/benchmark speed` installs."""
    field = coal_field()
    with tempfile.TemporaryDirectory() as temporary:
        for name, array in (("points", field.points), ("values", field.thickness), ("targets", field.grid.centres())):
            np.save(Path(temporary, name), array)
        child([ROOT / ".venv-peers/bin/python", Path(__file__).with_name("peers.py"), "boitata", temporary])
        peer = float(np.load(Path(temporary, "boitata.npz"))["seconds"])
    deposit = deposit_of(field.points, field.thickness, field.boundary)
    works = {
        "Check the holes": (lambda: check_samples(deposit, Recorder()), 0.5),
        "Plan 100 holes": (lambda: plan_holes(deposit, PlanSettings(100), Recorder()), 2),
        "The same, with the drill-spacing study": (
            lambda: plan_holes(deposit, PlanSettings(100, with_spacings=True), Recorder()),
            2,
        ),
    }
    header("Work", "Seconds", "Share of T", "Required", "Meets")
    row("T: boitata, 32 neighbours", peer, 1, "", "")
    for title, (work, required) in works.items():
        work()
        seconds = timed(work, 3)[0]
        row(title, seconds, seconds / peer, required, "yes" if seconds <= required * peer else "MISSED")


if __name__ == "__main__":
    run_parts([suspects, stacks, plans, speed], sys.argv[1:])
