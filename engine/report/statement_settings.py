"""Every setting of a resource statement, for an auditor."""

from __future__ import annotations

from typing import Any

from ..resources.classes import ClassRule
from ..resources.deductions import basis_text
from ..resources.statement import Statement
from ..resources.tables import overburden_classes, thickness_classes
from .wording import Wording

_RULES = {
    ClassRule.DISTANCE: "by the distance to the nearest hole",
    ClassRule.SPACING: "by the spacing of the holes",
    ClassRule.ERROR: "by the error over a period's production",
    ClassRule.POLYGONS: "from the geologist's polygons",
    ClassRule.NONE: "none",
}


def statement_settings(statement: Statement, wording: Wording) -> dict[str, Any]:
    """The settings by their titles, in the report's units. A limit that is not listed was not applied."""
    basis = statement.basis
    settings = {
        "Material": basis.commodity.value if basis.commodity else None,
        "Rank": basis.rank.title if basis.rank else None,
        **_limits(statement, wording),
        **_tonnes(statement, wording),
        **_classes(statement, wording),
        "Confidence of the ranges": f"{100 * statement.confidence:g} %",
    }
    return {title: value for title, value in settings.items() if value}


def _limits(statement: Statement, wording: Wording) -> dict[str, Any]:
    limits = statement.basis.limits
    units = wording.units
    lengths = {
        "Least thickness": limits.min_thickness,
        "Greatest overburden": limits.max_depth,
        "Upper limit, below the ground": limits.upper_depth,
        "Lower limit, below the ground": limits.lower_depth,
        "Lower limit, as an elevation": limits.lower_level,
        "Elevation of the water table": limits.water_level,
        "Stand-off": limits.standoff,
    }
    settings: dict[str, Any] = {
        title: units.setting(metres, "m") for title, metres in lengths.items() if metres is not None
    }
    surfaces = {"Upper": limits.upper_surface, "Lower": limits.lower_surface, "Water": limits.water_surface}
    settings |= {f"{side} surface": "given" for side, surface in surfaces.items() if surface is not None}
    if limits.max_strip_ratio is not None:
        symbol = "m³/t" if statement.has_density else "m³/m³"
        settings["Greatest strip ratio"] = units.setting(limits.max_strip_ratio, symbol)
    if limits.max_ash is not None:
        settings["Greatest ash"] = f'{limits.max_ash:g} % in "{limits.ash_field}"'
    settings["Limits of quality"] = "; ".join(map(str, limits.quality))
    if limits.batter is not None:
        settings["Batter in the waste, and in the seam"] = (
            f"{limits.batter.waste:g} and {limits.batter.seam:g} to 1 down"
        )
    if statement.basis.exclusions is not None:
        settings["Excluded ground"] = units.text(statement.total.excluded_area, "m²")
    seams = statement.seams or ["the one"]
    settings["Seams with their own exclusions"] = ", ".join(seams[seam] for seam in limits.seam_exclusions)
    settings["Starts at the ground"] = statement.basis.starts_at_surface
    return settings


def _tonnes(statement: Statement, wording: Wording) -> dict[str, Any]:
    basis = statement.basis
    tonnes = basis.tonnes
    units = wording.units
    settings: dict[str, Any] = {"Basis": wording.reworded(basis_text(statement))}
    if basis.density is not None:
        title = "Density, where none is mapped" if statement.has_mapped_density else "Density"
        settings[title] = units.setting(basis.density, "t/m³")
    seams = statement.seams or ["the one"]
    densities = [f"{seams[seam]}: {units.setting(density, 't/m³')}" for seam, density in tonnes.densities.items()]
    settings["Density by seam"] = "; ".join(densities)
    if tonnes.moisture is not None:
        settings["Moisture in situ"] = f"{tonnes.moisture:g} %"
        settings["Moisture in the laboratory"] = tonnes.moisture_field or f"{tonnes.lab_moisture:g} %"
    if tonnes.loss:
        settings["Loss at each roof and floor"] = units.setting(tonnes.loss, "m")
    if tonnes.dilution:
        settings["Dilution at each roof and floor"] = units.setting(tonnes.dilution, "m")
    if tonnes.dilution or tonnes.mines_partings:
        settings["Density of the rock"] = units.setting(tonnes.rock_density, "t/m³")
        settings["Qualities of the rock"] = "; ".join(
            f"{name} {value:g}" for name, value in tonnes.rock_quality.items()
        )
    settings["Recovery"] = f"{100 * basis.recovery:g} %"
    if basis.carbon_fraction is not None:
        settings["Carbon fraction"] = f"{basis.carbon_fraction:g}"
    return settings


def _classes(statement: Statement, wording: Wording) -> dict[str, Any]:
    basis = statement.basis
    classification = basis.classification
    units = wording.units
    rule = classification.rule if classification.by_reliability else ClassRule.NONE
    settings: dict[str, Any] = {"Categories": wording.reworded(_RULES[rule])}
    if rule is ClassRule.DISTANCE:
        settings["Their distances"] = "; ".join(units.setting(metres, "m") for metres in classification.distances)
    elif rule is ClassRule.SPACING:
        settings["Their spacings"] = "; ".join(units.setting(metres, "m") for metres in classification.spacings)
    if classification.production:
        settings["Production in a year"] = units.setting(classification.production, "t")
    if classification.extrapolation is not None:
        settings["Extrapolation"] = units.setting(classification.extrapolation, "m")
    settings["Field of the points of observation"] = classification.observation_field
    if classification.thickness_breaks:
        settings["Classes of thickness"] = "; ".join(thickness_classes(basis).values())
    if classification.overburden_breaks:
        settings["Classes of overburden"] = "; ".join(overburden_classes(basis).values())
    return settings
