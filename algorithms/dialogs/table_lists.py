"""Lists of columns, sheets and layers in the dialog of an algorithm that imports tables.

The dialog is QGIS's own, and the parameters stay plain text, so scripts and models are not affected. Each box that
takes a name gets a button, whose list is read from the chosen tables at the moment that it is opened.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException, QgsProject, QgsVectorLayer
from qgis.PyQt.QtWidgets import QFileDialog, QLineEdit, QMenu, QWidget

from ..dependencies import require_packages

_SEPARATOR = ";"
_TAKE_SEVERAL = ("HOLE_FIELD", "QUALITY_FIELDS")
"""The keys whose lists tick several columns. The tables may each have their own name for the hole's id."""


def dialog_with_lists(algorithm: Any, parent: QWidget | None) -> QWidget | None:
    """The algorithm's usual dialog, with lists. None where this QGIS builds it otherwise, and then it has no lists."""
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:
        return None
    dialog = AlgorithmDialog(algorithm.create(), parent=parent)
    wrappers = getattr(dialog.mainWidget(), "wrappers", {})
    boxes = {}
    for key, wrapper in wrappers.items():
        box = _text_box(wrapper)
        if box is not None:
            boxes[key] = box
    table_keys = [definition.name() for definition in algorithm.parameterDefinitions() if definition.type() == "file"]
    dialog.table_lists = TableLists(boxes, [key for key in table_keys if key in boxes])
    return dialog


def _text_box(wrapper: Any) -> QLineEdit | None:
    widget: Any = wrapper.wrappedWidget() if hasattr(wrapper, "wrappedWidget") else None
    if hasattr(widget, "lineEdit") and hasattr(widget, "filePath"):
        return widget.lineEdit()
    return widget if isinstance(widget, QLineEdit) else None


class TableLists:
    """Puts a button in each box that names a table, a sheet or a column. ``boxes`` are by parameter key."""

    def __init__(self, boxes: dict[str, QLineEdit], table_keys: list[str]) -> None:
        self._boxes = boxes
        self._table_keys = table_keys
        for key in boxes:
            if key in table_keys:
                self._add_button(key, "Choose a layer of the project, or a folder", self._list_layers)
            elif key.endswith("SHEET"):
                self._add_button(key, "Choose a sheet", self._list_sheets)
            elif key.endswith(("FIELD", "FIELDS")):
                self._add_button(key, "Choose a column", self._list_columns)

    def _add_button(self, key: str, tip: str, fill: Callable[[str, QMenu], None]) -> None:
        box = self._boxes[key]
        icon = QgsApplication.getThemeIcon("/mActionOpenTable.svg")
        action = box.addAction(icon, QLineEdit.ActionPosition.LeadingPosition)
        action.setObjectName(f"list of {key}")
        action.setToolTip(tip)
        menu = QMenu(box)
        menu.setObjectName(f"menu of {key}")
        menu.setStyleSheet("QMenu { menu-scrollable: 1; }")

        def show() -> None:
            menu.clear()
            try:
                fill(key, menu)
            except QgsProcessingException:
                _add_note(menu, "Run Check setup first")
            if menu.isEmpty():
                _add_note(menu, "Choose a table that can be read first")
            menu.popup(box.mapToGlobal(box.rect().bottomLeft()))

        action.triggered.connect(show)

    def _list_layers(self, key: str, menu: QMenu) -> None:
        box = self._boxes[key]
        layers = [layer for layer in QgsProject.instance().mapLayers().values() if isinstance(layer, QgsVectorLayer)]
        for layer in sorted(layers, key=lambda layer: layer.name().casefold()):
            _add_entry(menu, layer.name(), partial(box.setText, layer.id()), box.text() == layer.id())
        menu.addSeparator()
        menu.addAction("A folder with a file for each hole…").triggered.connect(lambda: _choose_folder(box))

    def _list_sheets(self, key: str, menu: QMenu) -> None:
        """A table with no file of its own may be a sheet of another's."""
        own_key = key.removesuffix("_SHEET")
        has_own_file = own_key in self._table_keys and self._boxes[own_key].text()
        sheets = [
            sheet for table in ([own_key] if has_own_file else self._table_keys) for sheet in self._headers(table)
        ]
        for sheet in dict.fromkeys(filter(None, sheets)):
            self._add_name(menu, key, sheet)
        if sheets and menu.isEmpty():
            _add_note(menu, "The table is no workbook, and has no sheets")

    def _list_columns(self, key: str, menu: QMenu) -> None:
        for table_key in self._table_keys:
            for sheet, names in self._headers(table_key).items():
                _add_note(menu, sheet or table_key.title())
                for name in filter(None, names):
                    self._add_name(menu, key, name)
                menu.addSeparator()

    def _add_name(self, menu: QMenu, key: str, name: str) -> None:
        box = self._boxes[key]
        if key not in _TAKE_SEVERAL:
            _add_entry(menu, name, partial(box.setText, name), box.text() == name)
            return
        chosen = [part.strip() for part in box.text().split(_SEPARATOR) if part.strip()]
        toggled = [part for part in chosen if part != name] if name in chosen else [*chosen, name]
        _add_entry(menu, name, partial(box.setText, f"{_SEPARATOR} ".join(toggled)), name in chosen)

    def _headers(self, table_key: str) -> dict[str, list[str]]:
        """The names of the columns in each sheet of a table. Empty if it is unset or cannot be read."""
        value = self._boxes[table_key].text().strip()
        if not value:
            return {}
        require_packages()
        from ..host.table_headers import table_headers

        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        encoding = self._boxes["ENCODING"].text().strip() if "ENCODING" in self._boxes else ""
        return table_headers(value, context, encoding)


def _add_entry(menu: QMenu, name: str, choose: Callable[[], None], is_chosen: bool) -> None:
    action = menu.addAction(_as_menu_text(name))
    action.setCheckable(True)
    action.setChecked(is_chosen)
    action.triggered.connect(lambda: choose())


def _add_note(menu: QMenu, text: str) -> None:
    menu.addAction(_as_menu_text(text)).setEnabled(False)


def _as_menu_text(name: str) -> str:
    """In a menu, a single ampersand would mark a shortcut and vanish."""
    return name.replace("&", "&&")


def _choose_folder(box: QLineEdit) -> None:
    folder = QFileDialog.getExistingDirectory(box, "A folder with a file for each hole")
    if folder:
        box.setText(folder)
