"""The picks of a stack in a model file, as arrays with a row for each hole and a column for each seam."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..notices import Notice
from ..record import Fields, Record
from ..seams.picks import STATUSES, Picks
from ..seams.plies import PickPlies
from .holes import columns_fields, columns_from


def picks_fields(picks: Picks) -> Fields:
    return {
        "holes": picks.holes,
        "seams": picks.seams,
        "statuses": STATUSES,
        "status": picks.status.astype(np.uint8),
        "points": picks.points,
        "drift": picks.drift,
        "collar": picks.collar,
        "hole_end": picks.end,
        "roof": picks.roof,
        "floor": picks.floor,
        "depth": picks.depth,
        "thickness": picks.thickness,
        "parting": picks.parting,
        "quality": [{"name": name, "values": values} for name, values in picks.quality.items()],
        "direction": picks.direction,
        "logged_length": picks.logged_length,
        "plies": None if picks.plies is None else _plies_fields(picks.plies),
        "was_blank": picks.was_blank,
        "mined": picks.mined,
        "hole_columns": columns_fields(picks.hole_columns),
        "import": _import_fields(picks) if picks.import_settings or picks.import_warnings else None,
    }


def picks_from(record: Record) -> Picks:
    holes = record.texts("holes")
    seams = record.texts("seams")
    shape = (len(holes), len(seams))

    def by_pick(key: str, *components: int) -> Array:
        return record.array(key, (*shape, *components), finite=False)

    quality = {entry.text("name"): entry.array("values", shape, finite=False) for entry in record.records("quality")}
    picks = Picks(
        holes=holes,
        seams=seams,
        status=_statuses_from(record, shape),
        points=record.array("points", (*shape, 2)),
        drift=by_pick("drift", 2),
        collar=record.array("collar", shape[:1], finite=False),
        end=record.array("hole_end", shape[:1], finite=False),
        roof=by_pick("roof"),
        floor=by_pick("floor"),
        depth=by_pick("depth"),
        thickness=by_pick("thickness"),
        parting=by_pick("parting"),
        quality=quality,
        direction=by_pick("direction", 3) if "direction" in record else None,
        logged_length=by_pick("logged_length") if "logged_length" in record else None,
        plies=_plies_from(record.record("plies"), shape) if "plies" in record else None,
        was_blank=record.array("was_blank", shape, "b") if "was_blank" in record else None,
        mined=by_pick("mined") if "mined" in record else None,
        hole_columns=columns_from(record.records("hole_columns"), len(holes)),
    )
    return _with_import(picks, record.record("import")) if "import" in record else picks


def _import_fields(picks: Picks) -> Fields:
    return {
        "settings": [{"title": title, "value": value} for title, value in picks.import_settings],
        "notices": [Notice.of(warning).fields() for warning in picks.import_warnings],
    }


def _with_import(picks: Picks, record: Record) -> Picks:
    settings = tuple((entry.text("title"), entry.text("value")) for entry in record.records("settings"))
    warnings = tuple(Notice.read(entry) for entry in record.records("notices"))
    return replace(picks, import_settings=settings, import_warnings=warnings)


def _statuses_from(record: Record, shape: tuple[int, int]) -> Array:
    """The file's own list gives the meaning of each number."""
    names = record.texts("statuses")
    numbers = record.array("status", shape, "u")
    if not set(names) <= set(STATUSES) or np.any(numbers >= len(names)):
        record.refuse("status", f"one of {', '.join(STATUSES)}")
    return np.array([STATUSES.index(name) for name in names])[numbers]


def _plies_fields(plies: PickPlies) -> Fields:
    return {
        "hole": plies.hole,
        "seam": plies.seam,
        "top": plies.top,
        "base": plies.base,
        "net": plies.net,
        "section": plies.section,
    }


def _plies_from(record: Record, shape: tuple[int, int]) -> PickPlies:
    hole = record.array("hole", (None,), "i")
    seam = record.array("seam", hole.shape, "i")
    for key, indices, count in (("hole", hole, shape[0]), ("seam", seam, shape[1])):
        if np.any((indices < 0) | (indices >= count)):
            record.refuse(key, f"from 0 to {count - 1}")
    return PickPlies(
        hole=hole,
        seam=seam,
        top=record.array("top", hole.shape),
        base=record.array("base", hole.shape),
        net=record.array("net", hole.shape),
        section=record.array("section", hole.shape, "i"),
    )
