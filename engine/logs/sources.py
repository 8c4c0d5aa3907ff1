"""Which file or sheet holds the collars, the intervals, the surveys and the samples."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..files.sheets.columns import COORDINATE_PAIRS, candidate_columns, folded, quoted_names
from ..files.sheets.coordinates import has_coordinate_names, unnamed_pairs
from ..files.sheets.name_words import meaning_of
from ..files.sheets.sheet import MAX_ROWS_EXAMINED
from ..monitor import Monitor
from ..seams.quality import is_quality
from .bare_seams import bare_seam_columns
from .column_names import PARAMETER_KEYS
from .hole_files import folded_texts
from .inference import infer_columns
from .label_columns import lithologies_name_columns
from .level_columns import has_unnamed_levels
from .probings import infer_probed_depth
from .problems import Problems
from .settings import LogSettings
from .table import LogTable
from .table_files import TableFiles, TableSource, read_table_files
from .wide import wide_seam_columns

TABLE_KINDS = ("collars", "intervals", "surveys", "samples")
_SHEET_NAMES = {
    "collars": "collar|header|hole|location|well|boca|colar|stamm|kopf|устья|孔口",
    "intervals": "interval|lith|lito|seam|geol|pick|strat|log|schicht|lagen|couche|литол|地层|岩性",
    "surveys": "survey|devia|desvio",
    "samples": "sample|qual|assay|analy|amostra|muestra",
}
_USUAL_ORDER = {"collars": ("hole id", "x", "y", "z", "total depth"), "intervals": ("hole id", "from", "to", "seam")}
_USUAL_ORDER_OF_TOPS = ("hole id", "x", "y", "z", "seam")


def find_tables(settings: LogSettings, problems: Problems, monitor: Monitor) -> dict[str, LogTable]:
    """Return the tables by kind. There are always collars and intervals, which may be one table.

    A table that has no file of its own is looked for among the sheets of the others.
    """
    files = read_table_files(settings, problems, monitor)
    tables: dict[str, LogTable] = {}
    for kind in TABLE_KINDS:
        if table := _choose_table(files, kind, list(tables.values()), settings, monitor):
            tables[kind] = table
    if lithologies_name_columns(tables.get("intervals", tables["collars"])):
        for table in files.tables.values():
            table.settings = replace(settings, seams=settings.lithologies, lithologies=())
    if "intervals" not in tables:
        collars = tables["collars"]
        tables["intervals"] = _chained_sheet(files, tables, settings) or collars
        if tables["intervals"] is collars:
            infer_probed_depth(collars)
            _refuse_ends_of_holes_as_intervals(collars)
        if tables["intervals"] is collars and not _may_have_intervals(collars):
            raise InputError(
                f"There are no intervals: the columns of {collars.title} are {quoted_names(collars.names)}. Set "
                "INTERVALS to their file, or TOP_FIELD and BASE_FIELD to their columns. For probings from the ground "
                "down, BASE_FIELD alone is enough."
            )
    _check_user_columns_exist(list(tables.values()), settings)
    infer_columns(tables)
    if unused := [table.title for table in files.tables.values() if table not in tables.values()]:
        monitor.info(f"Not used: {', '.join(unused)}.")
    return tables


def has_coordinates(table: LogTable) -> bool:
    for x_role, y_role in COORDINATE_PAIRS:
        has_x = table.user_columns("x") or candidate_columns(table.names, x_role)
        has_y = table.user_columns("y") or candidate_columns(table.names, y_role)
        if has_x and has_y:
            return True
    return has_coordinate_names(table.sheet) or bool(unnamed_pairs(table.sheet))


def _chained_sheet(files: TableFiles, tables: dict[str, LogTable], settings: LogSettings) -> LogTable | None:
    """Return the one unused sheet whose numbers chain as intervals do, if the collars have none of their own."""
    if _has_intervals(tables["collars"]) or settings.sheets.get("intervals"):
        return None
    chained = [table for table in files.tables.values() if table not in tables.values() and has_unnamed_levels(table)]
    chained = [table for table in chained if _names_holes(table, tables["collars"])] or chained
    if len(chained) > 1:
        titles = ", ".join(table.title for table in chained)
        raise InputError(f"Each of these could be the intervals: {titles}. Set INTERVALS_SHEET.")
    return chained[0] if chained else None


def _refuse_ends_of_holes_as_intervals(collars: LogTable) -> None:
    """In a table with a row a hole and no names of rocks, "DH_Top" and "DH_Bottom" span the hole, and not a seam."""
    hole = collars.first_holes()
    has_a_row_a_hole = len(set(hole.tolist())) == len(hole)
    if not has_a_row_a_hole or collars.has("seam") or collars.has("lithology"):
        return
    if collars.user_columns("top") or collars.user_columns("base") or wide_seam_columns(collars):
        return
    names = [collars.names[column] for role in ("top", "base") for column in collars.best_columns(role)[:1]]
    if len(names) == 2 and all("hole" in meaning_of(name).meanings for name in names):
        raise InputError(
            f"There are no intervals: in {collars.title}, {quoted_names(names)} are named as the ends of each hole. "
            "Set INTERVALS or INTERVALS_SHEET to a table with a row for each interval: hole, from, to and lithology. "
            "If they are the ends of a seam, name them in TOP_FIELD and BASE_FIELD."
        )


def _may_have_intervals(collars: LogTable) -> bool:
    """Names may not show them. Then numbers chain, or there are names of units and something to place them by."""
    has_labels = collars.has("seam") or collars.has("lithology") or bool(collars.settings.lithologies)
    hole = collars.first_holes()
    has_several_rows_a_hole = len(hole) > 2 * len(set(hole.tolist()))
    has_levels = _has_intervals(collars) or has_unnamed_levels(collars) or bool(bare_seam_columns(collars))
    return has_levels or has_labels or has_several_rows_a_hole


def _check_user_columns_exist(tables: list[LogTable], settings: LogSettings) -> None:
    for role, name in settings.columns.items():
        if role not in PARAMETER_KEYS or settings.has_no_column(role):
            continue
        if not any(table.user_columns(role) for table in tables):
            all_names = list(dict.fromkeys(column_name for table in tables for column_name in table.names))
            raise InputError(f'{PARAMETER_KEYS[role]} is "{name}", but the columns are {quoted_names(all_names)}.')


def _choose_table(
    files: TableFiles, kind: str, taken: list[LogTable], settings: LogSettings, monitor: Monitor
) -> LogTable | None:
    """Return the sheet that the user named, or the only one of the kind's file, or the one that fits the kind."""
    path = settings.files.get(kind)
    user_sheet = settings.sheets.get(kind, "")
    key = f"{kind.upper()}_SHEET"
    if user_sheet.casefold() == "none":
        return None
    all_sources = [*files.tables, *files.unreadable]
    if path:
        sources = [source for source in all_sources if source.path == path]
    else:
        sources = [source for source in all_sources if source.sheet]
    sheet_names = [source.sheet for source in sources]

    if user_sheet and any(sheet_names):
        for source in sources:
            if folded(source.sheet) == folded(user_sheet):
                return _take_table(files, source, kind)
        raise InputError(f'{key} is "{user_sheet}", but the sheets are {quoted_names(sheet_names)}.')
    if path and len(sources) == 1:
        return _take_table(files, sources[0], kind)

    free = [source for source in sources if source in files.tables and files.tables[source] not in taken]
    likeliest = _likeliest_sources(files, free, kind)
    if len(likeliest) > 1 and kind == "intervals":
        with_holes = [source for source in free if _names_holes(files.tables[source], collars=taken[0])]
        likeliest = _likeliest_sources(files, with_holes or free, kind)
    if len(likeliest) > 1:
        rivals = quoted_names([source.sheet for source in likeliest])
        raise InputError(f"The sheets {rivals} could each be the {kind}. Set {key}.")
    if likeliest:
        return files.tables[likeliest[0]]

    collars_may_serve = kind == "intervals" and path == settings.files["collars"]
    if path and not collars_may_serve:
        raise InputError(
            f"No sheet of {Path(path).name} has the columns of {kind}. Set {key} to one of "
            f"{quoted_names(sheet_names)}, and name the columns that are not found."
        )
    for source in sources:
        if source in files.unreadable and _is_named_like(source, kind):
            monitor.warn(f"{files.unreadable[source]} It is not used.")
    return None


def _names_holes(table: LogTable, collars: LogTable) -> bool:
    """Return whether a sheet has any of the collars' ids. A legend has names and numbers, but none of those."""
    return not _first_ids(table).isdisjoint(_first_ids(collars))


def _first_ids(table: LogTable) -> set[str]:
    columns = [table.sheet.columns[column][:MAX_ROWS_EXAMINED] for column in table.best_columns("id")]
    return {text for cells in columns for text in folded_texts(cells) if text}


def _likeliest_sources(files: TableFiles, sources: list[TableSource], kind: str) -> list[TableSource]:
    """Of the sheets with the kind's columns, prefer intervals with seam names, and then sheets with a fitting name."""
    sources = [source for source in sources if _HAS_COLUMNS_OF[kind](files.tables[source])]
    if kind == "collars":
        sources = [source for source in sources if has_coordinate_names(files.tables[source].sheet)] or sources
    if kind == "intervals":
        sources = [source for source in sources if files.tables[source].has("seam")] or sources
    return [source for source in sources if _is_named_like(source, kind)] or sources


def _is_named_like(source: TableSource, kind: str) -> bool:
    return bool(re.search(_SHEET_NAMES[kind], source.sheet, re.IGNORECASE))


def _take_table(files: TableFiles, source: TableSource, kind: str) -> LogTable:
    """Return a table that the user chose. With no header, its columns are taken to be in the usual order."""
    if source in files.unreadable:
        raise files.unreadable[source]
    table = files.tables[source]
    usual_names = _USUAL_ORDER.get(kind, ())
    if kind == "collars" and _has_several_rows_a_hole(table):
        usual_names = _USUAL_ORDER_OF_TOPS
    has_no_header = all(name.startswith("column_") for name in table.names)
    is_numbered_by_user = table.user_columns("x" if kind == "collars" else "top")
    has_usual_width = len(usual_names) - 1 <= len(table.names) <= len(usual_names)
    if has_no_header and has_usual_width and not is_numbered_by_user:
        table.sheet.names = list(usual_names[: len(table.names)])
        table.monitor.warn(f"{table.title} has no header, so its columns are taken as {quoted_names(table.names)}.")
    return table


def _has_several_rows_a_hole(table: LogTable) -> bool:
    """Return whether the first column repeats, as the ids of a long table do."""
    first_cells = table.sheet.columns[0][:MAX_ROWS_EXAMINED] if table.names else []
    return len(first_cells) > 2 * len(set(first_cells))


def _has_intervals(table: LogTable) -> bool:
    return table.has("top") or table.has("base") or table.has("thickness") or bool(wide_seam_columns(table))


def _has_quality(table: LogTable) -> bool:
    user_names = set(map(folded, table.settings.quality))
    return any(is_quality(name) or folded(name) in user_names for name in table.names)


def _is_interval_table(table: LogTable) -> bool:
    if not table.has("id"):
        return False
    if table.has("seam") or table.has("lithology"):
        return (_has_intervals(table) or table.has("at") or has_unnamed_levels(table)) and not table.has("azimuth")
    # Depths with a quality but no names are samples.
    return _has_intervals(table) and (bool(wide_seam_columns(table)) or not _has_quality(table))


def _is_survey_table(table: LogTable) -> bool:
    if not table.has("id") or not table.has("dip"):
        return False
    # Dips beside intervals or names are those of the beds.
    describes_rock = table.has("base") or table.has("seam") or table.has("lithology")
    return table.has("azimuth") or (table.has("at") and not describes_rock and _is_named_for_surveys(table))


def _is_named_for_surveys(table: LogTable) -> bool:
    return bool(re.search(_SHEET_NAMES["surveys"], table.title, re.IGNORECASE)) or len(table.names) <= 3


def _is_sample_table(table: LogTable) -> bool:
    return table.has("id") and (table.has("top") or table.has("seam")) and _has_quality(table)


_HAS_COLUMNS_OF: dict[str, Callable[[LogTable], bool]] = {
    "collars": has_coordinates,
    "intervals": _is_interval_table,
    "surveys": _is_survey_table,
    "samples": _is_sample_table,
}
