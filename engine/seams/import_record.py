"""The settings and warnings of an import, as entries of the history in its picks layer's metadata.

Each entry is a prefix and then JSON. The history may have other entries too, which are the user's.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..errors import InputError
from ..monitor import Monitor
from ..notices import Notice, Weight
from ..record import Record
from .picks import Picks

_SETTING = "Isopach import setting: "
_WARNING = "Isopach import warning: "
_MAX_NAMES = 1000


def history_of_import(settings: Iterable[tuple[str, str]], warnings: Iterable[str]) -> list[str]:
    """Returns an entry for each (title, value), and for each warning that can bear on the result."""
    entries = [_SETTING + json.dumps({"title": title, "value": value}, ensure_ascii=False) for title, value in settings]
    for notice in map(Notice.of, warnings):
        if notice.weight is Weight.NONE:
            continue
        fields = notice.fields()
        if len(notice.names) > _MAX_NAMES:
            fields["names"] = [*notice.names[:_MAX_NAMES], f"{len(notice.names) - _MAX_NAMES:,} others"]
        entries.append(_WARNING + json.dumps(fields, ensure_ascii=False))
    return entries


def with_import_record(picks: Picks, history: Sequence[str], monitor: Monitor) -> Picks:
    """Returns the picks with the settings and warnings that their layer's history has, if any."""
    try:
        settings = tuple((record.text("title"), record.text("value")) for record in _records(history, _SETTING))
        warnings = tuple(map(Notice.read, _records(history, _WARNING)))
    except (ValueError, InputError):
        statement = "The record of the import, in the metadata of the picks, is damaged, so its settings are not known."
        monitor.warn(Notice(statement, advice="Import the logs again.", weight=Weight.NONE))
        return picks
    return replace(picks, import_settings=settings, import_warnings=warnings)


def _records(history: Sequence[str], prefix: str) -> list[Record]:
    return [Record(json.loads(entry.removeprefix(prefix))) for entry in history if entry.startswith(prefix)]
