import numpy as np
import pytest
from accounting import seam_cells, write_raster

from isopach.engine import Grid, Monitor, Region
from isopach.engine.files.raster_source import RasterSource
from isopach.engine.resources.basis import ReportingBasis
from isopach.engine.resources.cell_geometry import PlanarCells
from isopach.engine.resources.classes import Classification
from isopach.engine.resources.counting import CellCounter
from isopach.engine.resources.limits import MiningLimits
from isopach.engine.resources.raster import RasterCounter
from isopach.engine.resources.stack import StackCounter
from isopach.engine.seams.strata import Strata
from isopach.engine.space.region import tiles

REGIONS = [
    Region([[[(13, 22), (1391, 105), (706, 1377)]]]),
    Region.box((1203, 97, 1338, 251)),
    Region.box((2000, 0, 2100, 100)),
    None,
]
BASIS = ReportingBasis(MiningLimits(1, 40, 12), Classification((2, 3), (10, 30), (100, 200, 400), True), density=1.4)


def overburden_at(points):
    return 25 + 20 * np.sin(points[:, 0] / 170) * np.cos(points[:, 1] / 230)


@pytest.mark.parametrize(("seed", "fractional"), [(0, False), (1, True)])
def test_a_raster_equals_a_stack_of_one(tmp_path, seed, fractional):
    rng = np.random.default_rng(seed)
    thickness = rng.uniform(0.1, 5, (140, 140))
    thickness[rng.random(thickness.shape) < 0.05] = np.nan
    with RasterSource(write_raster(tmp_path / "seam.tif", thickness)) as source:
        grid = source.grid
        counter = CellCounter(BASIS, PlanarCells(grid, 1.0), [rng.uniform(0, 1400, (8, 2))])
        raster = RasterCounter(counter, source, 1.0, fractional, overburden_at)
        of_raster = [raster.count(region, Monitor()) for region in REGIONS]

    stack = StackCounter(counter, grid, REGIONS, 1, fractional=fractional)
    for tile in tiles(grid):
        rows, columns = tile.cells()
        roof = -overburden_at(grid.centres(rows + tile.rows.start, columns + tile.columns.start))[None]
        zeros = np.zeros(roof.shape)
        seam = thickness[tile.rows, tile.columns][rows, columns][None]
        strata = Strata(zeros[0], zeros, roof, roof - np.nan_to_num(seam), seam, density=zeros + 1.4)
        stack.add(stack.count_tile(tile, strata.seam_cells(strata.erode()))[0])

    assert [account.footprint > 0 for account in stack.accounts] == [True, True, False, False]
    for expected, account in zip(of_raster, stack.accounts, strict=True):
        for name in ("areas", "volumes", "masses", "areas_by_deduction", "footprint", "cell_count"):
            np.testing.assert_allclose(getattr(account, name), getattr(expected, name), rtol=1e-9, err_msg=name)
        np.testing.assert_array_equal(account.support(0).points, expected.support(0).points)


def test_blocks_for_the_error_bars_weigh_a_cell_by_what_erosion_has_left():
    grid = Grid(0, 10, 10, 10, 4, 1)
    (tile,) = tiles(grid)
    seams = seam_cells([[1, 0.5, 0, 1]], uneroded_share=[[1, 0.25, 0, 1]], level_sensitivity=[[0.1, 0.3, 0, 0]])
    stack = StackCounter(
        CellCounter(ReportingBasis(), PlanarCells(grid, 1.0)), grid, [Region.box(grid.bounds)], 1, block=2
    )
    account = stack.count_tile(tile, seams.take(tile.cells()[1]))[0][0]
    np.testing.assert_allclose(account.support(0).points, [[7, 5], [35, 5]])
    np.testing.assert_allclose(account.support(0).areas, [125, 100])
    (effect,) = account.level_effects
    np.testing.assert_allclose(effect.centres, [[10, 5]])
    np.testing.assert_allclose(effect.volumes, [[40]])
