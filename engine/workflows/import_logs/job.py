"""From the files of a drilling campaign to picks."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...files.sheets.columns import folded, listed
from ...logs.composites import composite, pieces_of_intervals, pieces_of_samples, quality_columns
from ...logs.holes import match_holes, read_holes
from ...logs.intervals import Intervals, read_long, read_wide
from ...logs.picking import in_order, make_picks
from ...logs.plies import sum_plies
from ...logs.problems import Problems
from ...logs.seam_assignment import name_seams, with_labels
from ...logs.settings import LogSettings
from ...logs.sources import find_tables
from ...logs.surveys import Paths, read_stations
from ...logs.wide import seam_columns
from ...monitor import Monitor
from ...seams.picks import STATUSES, UNKNOWN, Picks
from ...space.frame import Frame
from ...table import Table
from ...units import METRES, ThicknessUnit, length_unit


@dataclass(frozen=True)
class ImportedLogs:
    picks: Picks
    table: Table
    problems: Table


class Logs:
    """Reads the tables and their ``holes``, which may say what the CRS is. ``pick`` then does the rest."""

    def __init__(self, settings: LogSettings, monitor: Monitor) -> None:
        self._settings = settings
        self._monitor = monitor
        self._problems = Problems(monitor)
        self._tables = find_tables(settings, self._problems, monitor)
        collars = self._tables["collars"]
        intervals = self._tables["intervals"]
        self._wide = seam_columns(intervals)
        self._depth_unit, self._elevation_unit = self._units()
        rows_a_hole = "one" if collars is not intervals else "own" if self._wide else "many"
        self.holes = read_holes(collars, rows_a_hole, self._depth_unit, self._elevation_unit)
        monitor.progress(0.3)

    def pick(self, frame: Frame) -> ImportedLogs:
        settings = self._settings
        monitor = self._monitor
        holes = self.holes
        collars = self._tables["collars"]
        if frame.unit == "ft" and not self._is_stated:
            monitor.warn("The CRS is in feet, but the depths are read as metres. If they are in feet, set DEPTH_UNIT.")
        intervals = self._intervals()
        max_parting = None if settings.max_parting is None else settings.max_parting * (self._depth_unit.metres or 1)
        naming = in_order(intervals, name_seams(intervals, max_parting))
        logged, plies = sum_plies(intervals, naming, holes, max_parting)
        monitor.progress(0.5)
        picks = make_picks(intervals, naming, holes, logged, plies, self._paths(intervals), frame)

        sources = [pieces_of_intervals(plies, intervals.quality)]
        if samples := self._tables.get("samples"):
            of_row = match_holes(samples, holes, collars)
            sources.insert(0, pieces_of_samples(samples, of_row, self._depth_unit, naming, logged, plies))
        quality, shares = composite(sources, logged.net, settings.density)
        if missing := [name for name in settings.quality if folded(name) not in map(folded, quality)]:
            raise InputError(f"QUALITY_FIELDS has {listed(missing)}, which neither the samples nor the intervals have.")
        if quality:
            monitor.info(f"Quality is composited for {listed(list(quality))}.")
        picks = replace(picks, quality=quality)
        self._sum_up(intervals, picks)
        monitor.progress(0.6)
        return ImportedLogs(picks, picks.table(shares, logged.remarks), self._problems.table())

    def _units(self) -> tuple[ThicknessUnit, ThicknessUnit]:
        """Of the depths and the elevations that state none: as the user says, or else as the other depths are."""
        collars = self._tables["collars"]
        table = self._tables["intervals"]
        settings = self._settings
        columns = [
            i
            for seam, roles in self._wide.items()
            for role in ("top", "base")
            for i in roles.get(role, ())
            if not length_unit(seam)
        ]
        columns = columns if self._wide else [i for role in ("top", "base") if (i := table.find(role)) is not None]
        own = [table.sheet.units[i] for i in columns]
        own += [collars.sheet.units[i] for role in ("total", "elevation") if (i := collars.find(role)) is not None]
        stated = next(filter(None, own), None)
        if stated and settings.depth_unit and stated != settings.depth_unit:
            self._monitor.warn(f"Columns that say that they are in {stated} are read so. DEPTH_UNIT is for the others.")
        depths = settings.depth_unit or stated or METRES
        # Nobody gives the height of the ground in inches.
        elevations = settings.elevation_unit or length_unit("ft" if depths.symbol in ("ft", "in") else "m") or METRES
        self._is_stated = bool(settings.depth_unit or stated)
        (self._monitor.info if elevations == METRES or settings.elevation_unit else self._monitor.warn)(
            f"Where no unit is stated, depths are read in {depths} and elevations in {elevations}. DEPTH_UNIT and "
            "ELEVATION_UNIT can say otherwise. Picks are in metres."
        )
        return depths, elevations

    def _intervals(self) -> Intervals:
        table = self._tables["intervals"]
        units = (self._depth_unit, self._elevation_unit)
        of_row = match_holes(table, self.holes, self._tables["collars"])
        if self._wide:
            return read_wide(table, self.holes, of_row, self._wide, units)
        intervals = with_labels(read_long(table, self.holes, of_row, units))
        quality = quality_columns(table, takes_any=False)
        return replace(intervals, quality={name: values[intervals.row] for name, values in quality.items()})

    def _paths(self, intervals: Intervals) -> Paths:
        collars = self._tables["collars"]
        surveys = self._tables.get("surveys")
        count = len(self.holes.ids)
        parts = []
        if surveys:
            of_row = match_holes(surveys, self.holes, collars)
            parts.append(read_stations(surveys, of_row, self._depth_unit, has_depths=surveys is not collars))
        if collars.has("dip") and collars.has("azimuth") and surveys is not collars:
            of_row = np.full(len(collars), -1)
            of_row[self.holes.rows] = np.arange(count)
            of_row[np.isin(of_row, parts[0][0] if parts else [])] = -1
            parts.append(read_stations(collars, of_row, self._depth_unit, has_depths=False))
        if not parts:
            return Paths(count)
        hole, depth, direction = map(np.concatenate, zip(*parts, strict=True))
        paths = Paths(count, (hole, depth, direction))
        if intervals.were_elevations and paths.is_inclined.any():
            self._monitor.warn(
                "The intervals are elevations, so the surveys are not used, and picks lie at the collars."
            )
            return Paths(count)
        self._monitor.info(f"{paths.is_inclined.sum():,} hole(s) are inclined. Their thicknesses are made vertical.")
        return paths

    def _sum_up(self, intervals: Intervals, picks: Picks) -> None:
        collars = self._tables["collars"]
        holes = self.holes
        monitor = self._monitor
        unlogged = ~np.isin(np.arange(len(holes.ids)), intervals.hole) & (picks.status == UNKNOWN).all(axis=1)
        collars.report(holes.rows[unlogged], "A hole with no intervals", "Its seams are unknown.")
        action = "Such picks have no roof or floor, but a depth, which Model seams takes down from its DEM."
        if np.isnan(intervals.datum).all():
            spare = listed([collars.names[i] for i in collars.spare() if collars.is_numeric(i)][:8])
            hint = f", such as {spare}" if spare else ""
            monitor.warn(
                f"No column of {collars.title} is named like an elevation. Z_FIELD can name one{hint}. {action}"
            )
        else:
            collars.report(holes.rows[np.isnan(intervals.datum) & ~unlogged], "No collar elevation", action)
        for table in dict.fromkeys(self._tables.values()):
            table.announce()
        monitor.info(f"{len(holes.ids):,} holes. The seams, from the top down: {'; '.join(picks.seams)}.")
        for seam, statuses in zip(picks.seams, picks.status.T, strict=True):
            counts = zip(np.bincount(statuses), STATUSES, strict=False)
            monitor.info(f"{seam}: {', '.join(f'{count:,} {status}' for count, status in counts if count)}.")
