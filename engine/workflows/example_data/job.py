"""The synthetic example fields, as tables and rasters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...monitor import Monitor
from ...seams.synthetic import SeamField, seam_field
from ...space.frame import Frame
from ...space.preview import Preview
from ...space.region import Region
from ...synthetic import CoalField, coal_field, outline
from ...table import Column, Table
from ...units import readable
from ..common.rasters import Rasters


@dataclass(frozen=True)
class Example:
    """A synthetic field of one seam, and the table of its holes."""

    field: CoalField
    holes: Table


@dataclass(frozen=True)
class ExampleLogs:
    """A synthetic stack of seams, its boundary and its true volumes."""

    field: SeamField
    region: Region
    volumes: Array
    """Each seam's volume in m³, under the ground and inside the region."""

    def volume_table(self) -> Table:
        rows = list(zip(self.field.seams, self.volumes.tolist(), strict=True))
        return Table([Column("seam", "", str), Column("volume_m3", "")], rows)


BOUNDARY = Table([Column("name", "", str)], [["Synthetic field"]])


def make_logs(
    seams: int, holes: int, scale: float, seed: int, frame: Frame, rasters: Rasters, monitor: Monitor
) -> ExampleLogs:
    """Makes a synthetic stack. The raster "mean" gets a band of each seam's true thickness, and "ground" the DEM."""
    field = seam_field(seams, holes, scale, seed)
    tags = {"SOURCE": "Synthetic", "UNIT": "m"}
    grid = field.grid
    region = outline(field.grid, np.random.default_rng(seed))
    rasters.write_whole("ground", grid, field.truth.ground.reshape(grid.shape), frame, tags, monitor)
    with rasters.writers(["mean"], grid, frame, tags, seams) as writers:
        for writer in writers.values():
            writer.name_bands(field.seams)
            for band, cells in enumerate(field.truth.uneroded_thickness, 1):
                writer.write_whole(cells.reshape(grid.shape), band)
    rasters.style("mean", Preview.of(grid, field.truth.uneroded_thickness[0].reshape(grid.shape)), monitor)
    volumes = field.volumes(region.coverage(grid, fractional=True))
    listed = ", ".join(f"{seam} {readable(volume)}" for seam, volume in zip(field.seams, volumes, strict=True))
    monitor.info(f"The synthetic field has {holes:,} holes. The true volumes in m³ are: {listed}.")
    return ExampleLogs(field, region, volumes)


def make_example(holes: int, scale: float, seed: int, frame: Frame, rasters: Rasters, monitor: Monitor) -> Example:
    """Makes a synthetic field of one seam. The raster "mean" gets its true thickness."""
    field = coal_field(holes, scale, seed)
    rasters.write_whole("mean", field.grid, field.truth, frame, {"SOURCE": "Synthetic"}, monitor)
    rows = [(f"S{number:07d}", value) for number, value in enumerate(field.thickness.tolist(), 1)]
    monitor.info(f"The synthetic field has {len(rows):,} holes and a true volume of {readable(field.volume)} m³.")
    table = Table([Column("hole_id", "", str), Column("thickness", "")], rows)
    return Example(field, table)
