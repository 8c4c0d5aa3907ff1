"""From the terms of a statement to its densities, moisture, loss and dilution, with the checks on them."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...densities import MAX_DRY_PEAT_DENSITY, USUAL_DENSITIES, is_possible_density
from ...errors import InputError
from ...monitor import Monitor
from ...notices import Notice, Weight, first_few
from ...resources.basis import Commodity
from ...resources.tonnes import ROCK_DENSITY, Tonnes
from ..common.saved_model import SavedModel
from .names import qualities_of, quality_named, seams_named, unsampled_seams
from .terms import Terms, is_number, read_named_numbers

_LAB_MOISTURE = re.compile(r"im|adm|mad|m ad|(inherent |air dried |air dry )?(moisture|moist|umidade|humedad)\b.*")
_DILUTED_BY_MOISTURE = re.compile(
    r"(total |gross )?(ash|cinzas?|cenizas?|asche|cendres|sul(ph|f)ur|enxofre|azufre|s|ts|vm|volatiles?|fc|"
    r"fixed carbon|cv|gcv|btu|calorific|energy|phosphorus|chlorine)\b(?!.*\b(fusion|yield|net)\b)"
)
_OTHER_BASES = re.compile(r"\b(ar|arb|as received|total moisture|moisture total|daf|dmmf|is|in ?situ|ash free)\b")
_DRY_BASIS = re.compile(r"\b(d|db|(?<!air )dry)\b")


def make_tonnes(model: SavedModel, terms: Terms, density: float | None, monitor: Monitor) -> Tonnes:
    """``density`` is that of a seam with none measured: the one that is given, or else the rank's."""
    densities = _densities(model, terms, density, monitor)
    of_model = None if model.seam_model is None else model.seam_model.stack.density
    has_density = bool(densities) or density is not None or of_model is not None
    if terms.carbon_fraction is not None and not has_density:
        raise InputError("CARBON_FRACTION needs the dry bulk density, and the model has none. Set DENSITY.")
    if terms.carbon_fraction is not None and terms.moisture is not None:
        raise InputError("CARBON_FRACTION is of the dry mass, and MOISTURE adds water to that. Unset one of them.")
    for key, value in (("MOISTURE", terms.moisture), ("DILUTION_DENSITY", terms.dilution_density)):
        if value is not None and not has_density:
            raise InputError(f"{key} changes a tonnage, and the model has no density. Set DENSITY or DENSITIES.")
    tonnes = _with_moisture(Tonnes(densities), model, terms, monitor)
    return _with_mining(tonnes, model, terms, has_density, monitor)


def _densities(model: SavedModel, terms: Terms, density: float | None, monitor: Monitor) -> dict[int, float]:
    """The densities that take the place of the model's, by seam. It checks those of the model that stay."""
    given: dict[int, float] = {}
    for name, value in read_named_numbers(terms.densities, "DENSITIES", "A = 1.4; B = 1.5"):
        for seam in seams_named(model, name, "DENSITIES"):
            if given.setdefault(seam, value) != value:
                raise InputError(f"DENSITIES gives {model.seams[seam]} two densities.")
    surfaces = None if model.seam_model is None else model.seam_model.stack.density
    others = [seam for seam in range(len(model.seams)) if seam not in given]
    unmeasured = [seam for seam in others if surfaces is None or not len(surfaces[seam].values)]
    if terms.density is not None and not unmeasured:
        monitor.warn(
            Notice(
                "The general density is not used: every seam has a measured density, or one of its own.",
                advice="DENSITY is not used where DENSITIES or the samples give one.",
                weight=Weight.NONE,
            )
        )
    rests_on_rank = model.criteria.rank is not None and model.deposit.material.density is None
    if terms.clear_rank and rests_on_rank and surfaces is not None and unmeasured and density is None:
        raise InputError("The model's density is that of its rank. With RANK as none, set DENSITY or DENSITIES.")
    if given and unmeasured and density is None and surfaces is None:
        missing = first_few([model.seams[seam] for seam in unmeasured])
        raise InputError(f"DENSITIES has none for {missing}, and neither has the model. Add them, or set DENSITY.")
    is_changed = terms.density is not None or terms.rank is not None or (given and surfaces is None)
    if density is not None and is_changed and (model.is_stack or given):
        given |= dict.fromkeys(unmeasured, density)

    in_use = {}
    for seam, name in enumerate(model.seams):
        if seam in given:
            in_use[name] = np.array([given[seam]])
        elif surfaces is not None and len(surfaces[seam].values):
            in_use[name] = surfaces[seam].values
        elif density is not None:
            in_use[name] = np.array([density])
    _check_densities(in_use, "Correct it, or give another in DENSITIES", monitor, terms.commodity is Commodity.PEAT)
    if terms.carbon_fraction is not None:
        _warn_of_wet_densities(in_use, monitor)
    return given


def _check_densities(densities: dict[str, np.ndarray], remedy: str, monitor: Monitor, is_peat: bool = False) -> None:
    """Refuses a density that no deposit has, and warns of one that few have. They are by the name of the material."""
    unusual = []
    for name, values in densities.items():
        for value in sorted({float(values.min()), float(values.max())}):
            if not is_possible_density(value):
                raise InputError(f"A density of {name} is {value:g}, which in t/m³ no deposit has. {remedy}.")
            if value > USUAL_DENSITIES[1] or (value < USUAL_DENSITIES[0] and not is_peat):
                unusual.append(f"{value:g} t/m³ for {name}")
    if unusual:
        monitor.warn(
            Notice(
                f"The tonnage rests on unusual densities: {first_few(unusual, 6)}. Little but dry peat is under "
                f"{USUAL_DENSITIES[0]:g} t/m³, and little but ore over {USUAL_DENSITIES[1]:g} t/m³.",
                weight=Weight.MAJOR,
            )
        )


def _warn_of_wet_densities(densities: dict[str, np.ndarray], monitor: Monitor) -> None:
    if any(values.mean() > MAX_DRY_PEAT_DENSITY for values in densities.values()):
        monitor.warn(
            Notice(
                f"The density is over {MAX_DRY_PEAT_DENSITY:g} t/m³, which is too much for dry "
                "peat. If it is of wet peat, the carbon is many times too high.",
                advice="With CARBON_FRACTION, give the dry bulk density.",
                weight=Weight.GRAVE,
            )
        )


def _with_moisture(tonnes: Tonnes, model: SavedModel, terms: Terms, monitor: Monitor) -> Tonnes:
    lab_moisture = terms.lab_moisture.strip()
    if terms.moisture is None:
        if lab_moisture:
            raise InputError("LAB_MOISTURE is the moisture to convert from. Set MOISTURE too, or unset it.")
        return tonnes
    if 0 < terms.moisture < 1:
        monitor.warn(
            Notice(
                f"The in-situ moisture is only {terms.moisture:g} %.",
                advice=f"MOISTURE is in %. For {100 * terms.moisture:g} %, give that.",
                weight=Weight.MAJOR,
            )
        )
    if is_number(lab_moisture):
        if not 0 <= float(lab_moisture) < 100:
            raise InputError(f"LAB_MOISTURE is in %, from 0 to under 100, and is {lab_moisture}.")
        tonnes = replace(tonnes, lab_moisture=float(lab_moisture))
        source = f"{float(lab_moisture):g} %"
    else:
        field = quality_named(model, lab_moisture, "LAB_MOISTURE") if lab_moisture else _moisture_field(model)
        if unsampled_seams(model, field):
            raise InputError(
                f'"{field}" has no value in {first_few(unsampled_seams(model, field))}, so MOISTURE cannot apply to '
                "them. Give LAB_MOISTURE as one number, in %."
            )
        tonnes = replace(tonnes, moisture_field=field)
        source = f'that of "{field}"'

    bases = {}
    for name in qualities_of(model):
        words = _words(name)
        if _DILUTED_BY_MOISTURE.match(words) and not _OTHER_BASES.search(words):
            bases[name] = "dry" if _DRY_BASIS.search(words) else "air-dried"
    sentences = [
        f"Every density is taken as measured at the laboratory's moisture, {source}, and is brought to "
        f"{terms.moisture:g} % in situ by Preston and Sanders (1993)."
    ]
    if bases:
        converted = [f"{name} (from {basis})" for name, basis in bases.items()]
        sentences.append(f"These are stated in situ too: {', '.join(converted)}. Limits read them as sampled.")
    unchanged = [name for name in qualities_of(model) if name not in bases and name != tonnes.moisture_field]
    if unchanged:
        sentences.append(f"These stay as sampled: {', '.join(unchanged)}.")
    monitor.info(" ".join(sentences))
    is_measured = model.seam_model is not None and model.seam_model.has_measured_density
    is_given = terms.densities.strip() or terms.density is not None or model.deposit.material.density is not None
    if not is_measured and not is_given:
        monitor.warn(
            Notice(
                "The density is the rank's, which is already of coal in the ground, and the in-situ moisture changes "
                "it again.",
                advice="Unset MOISTURE, or give an air-dried density.",
                weight=Weight.MAJOR,
            )
        )
    return replace(tonnes, moisture=terms.moisture, quality_bases=bases)


def _moisture_field(model: SavedModel) -> str:
    """The one quality that is named like an air-dried moisture."""
    names = qualities_of(model)
    fields = [name for name in names if _LAB_MOISTURE.fullmatch(_words(name)) and not _OTHER_BASES.search(_words(name))]
    if len(fields) != 1:
        raise InputError(
            "MOISTURE needs the moisture at which the density was measured. Set LAB_MOISTURE to it in %, or to the "
            f"quality that holds it. The qualities of the model are: {first_few(names) or 'none'}."
        )
    return fields[0]


def _with_mining(tonnes: Tonnes, model: SavedModel, terms: Terms, has_density: bool, monitor: Monitor) -> Tonnes:
    picks = model.picks
    is_mined = terms.loss is not None or terms.dilution is not None
    has_plies = picks is not None and picks.plies is not None
    mines_partings = is_mined and has_plies and picks is not None and picks.mined is not None
    gains_rock = bool(terms.dilution) or mines_partings
    if not gains_rock and (terms.dilution_density is not None or terms.dilution_qualities.strip()):
        raise InputError("DILUTION_DENSITY and DILUTION_QUALITIES are of the rock that DILUTION adds. Set that too.")
    if not is_mined:
        return tonnes

    rock_density = ROCK_DENSITY if terms.dilution_density is None else terms.dilution_density
    _check_densities({"the rock": np.array([rock_density])}, "Correct DILUTION_DENSITY", monitor)
    given = read_named_numbers(terms.dilution_qualities, "DILUTION_QUALITIES", "ash = 80; CV = 0")
    rock_quality = {quality_named(model, name, "DILUTION_QUALITIES"): value for name, value in given}
    if gains_rock and has_density and terms.dilution_density is None:
        monitor.info(f"The rock that mining gains is taken at {ROCK_DENSITY:g} t/m³. DILUTION_DENSITY gives another.")
    unknown = [name for name in qualities_of(model) if name not in rock_quality]
    if gains_rock and unknown:
        monitor.info(f"DILUTION_QUALITIES has no {first_few(unknown)} of the rock, so none is stated as mined.")
    if picks is not None and picks.mined is None and np.any(picks.parting > 0):
        monitor.warn(
            "The picks have partings and no working sections, so each seam has one roof and one floor, and its "
            "partings are taken out cleanly. Import logs finds the sections with SECTIONS=1."
        )
    if picks is None and model.deposit.controls.pinches_out and terms.min_thickness is None:
        monitor.warn(
            Notice(
                "Loss and dilution apply also where the seam has probably pinched out.",
                advice="With LOSS or DILUTION, set MIN_THICKNESS.",
            )
        )
    return replace(
        tonnes,
        loss=terms.loss or 0.0,
        dilution=terms.dilution or 0.0,
        mines_partings=mines_partings,
        rock_density=rock_density,
        rock_quality=rock_quality,
    )


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))
