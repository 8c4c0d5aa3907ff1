"""The volume that erosion has left of some seams, and its standard error, as the model's resource table has them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...monitor import Monitor
from ...resources.statement import TOTAL
from ...seams.model import SeamModel
from ...seams.volume_errors import error_correlations, leave_one_out_errors
from ...space.geometry import NamedPolygon
from ...space.preview import Preview
from ..common.criteria import Criteria, make_basis
from ..common.model_part import ModelPart
from ..common.rasters import Rasters
from ..common.thickness_map import EstimationSettings
from ..model_seams.maps import map_stack
from ..model_seams.resource import StackResource, warn_of_stack


@dataclass(frozen=True)
class StackVolume:
    """In m³, for the chosen seams together."""

    volume: float
    std: float
    thickness_stds: Array
    """(chosen seams,): the standard error that each one's thickness gives."""
    correlations: Array
    """Between those errors."""
    level_std: float
    """The standard error that comes of not knowing just where erosion cuts the seams."""
    area_share: float
    """The share of the boundary that has one of the seams under it."""
    std_map: Preview
    """The standard deviation of their summed thickness, with NaN where all are eroded."""


def stack_volume(part: ModelPart, model: SeamModel, monitor: Monitor) -> StackVolume:
    """Maps and counts the stack with no limits. ``part`` chooses one seam or all."""
    seams = part.seams
    total = NamedPolygon(TOTAL, part.area)
    deposit = replace(part.deposit, polygons=[total])
    basis = make_basis(Criteria(), deposit.material, monitor.quiet())
    resource = StackResource(model.stack, deposit, total, basis, len(model.picks.holes))
    previews = map_stack(model, deposit, resource.counter, part.model.method, Rasters(), monitor.part(0, 0.6))
    if not np.isfinite(previews["mean"][0].high):
        raise InputError("The model has no ground surface inside the boundary. Check BOUNDARY and its CRS.")
    correlations = error_correlations(leave_one_out_errors(model.stack, monitor.steady()))
    statement = resource.statement(correlations, EstimationSettings(), monitor.part(0.6, 1))
    warn_of_stack(statement, 0.0, monitor)
    amounts = statement.amounts(seam=seams[0] if len(seams) == 1 else None)
    errors = statement.total.account.errors
    if errors is None or amounts.volume_error is None:
        raise InputError("The volume's standard error could not be worked out, so no holes can be planned for it.")

    chosen = np.ix_(seams, seams)
    thickness = np.sum([previews["mean"][seam].cells for seam in seams], axis=0)
    stds = np.array([previews["std"][seam].cells for seam in seams])
    summed_std = np.sqrt(np.maximum(np.einsum("irc,ij,jrc->rc", stds, correlations[chosen], stds), 0))
    std_map = previews["std"][seams[0]]
    std_map.cells = np.where(thickness > 0, summed_std, np.nan)
    return StackVolume(
        volume=amounts.volume,
        std=amounts.volume_error.std,
        thickness_stds=np.array([errors.of_thickness[seam].std for seam in seams]),
        correlations=correlations[chosen],
        level_std=float(np.sqrt(max(errors.level_covariances[chosen].sum(), 0))),
        area_share=float(np.sum(thickness > 0) / np.isfinite(thickness).sum()),
        std_map=std_map,
    )
