"""A monitor for the messages about one table."""

from __future__ import annotations

from ..monitor import Monitor
from ..notices import Notice


class TitledMonitor(Monitor):
    """Opens each message with the title of the table that it is about."""

    def __init__(self, outer: Monitor, title: str) -> None:
        self._outer = outer
        self._title = title

    def info(self, message: str) -> None:
        self._outer.info(f"In {self._title}: {message}")

    def warn(self, message: str) -> None:
        self._outer.warn(Notice.of(message).about(f"In {self._title}"))
