"""All that a DXF file must have round its entities: the header, the symbol tables, the blocks and the objects.

Every record has a handle in hexadecimal (group code 5), and names that of its owner (330).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from ..arrays import Array
from ..units import FOOT

XDATA_APPLICATION = "ISOPACH"
MODEL_SPACE, _PAPER_SPACE, _ROOT, _GROUPS, _PLOT_STYLES, _PLOT_STYLE = "123456"
FIRST_FREE_HANDLE = 0x10
_UNIT_CODES = {1.0: 6, FOOT: 2, 1200 / 3937: 21, 1000.0: 7, 3 * FOOT: 10}
"""$INSUNITS, by the unit's size in metres. 21 is the US survey foot."""
_SPACES = {"*Model_Space": MODEL_SPACE, "*Paper_Space": _PAPER_SPACE}
_RECORD_CLASSES = {
    "VPORT": "Viewport",
    "LTYPE": "Linetype",
    "LAYER": "Layer",
    "STYLE": "TextStyle",
    "VIEW": "View",
    "UCS": "UCS",
    "APPID": "RegApp",
    "DIMSTYLE": "DimStyle",
    "BLOCK_RECORD": "Block",
}


def _pairs(*items: object) -> str:
    return "".join(f"{item}\n" for item in items)


def _section(name: str, body: str) -> str:
    return _pairs(0, "SECTION", 2, name) + body + _pairs(0, "ENDSEC")


_OBJECTS = (
    _pairs(0, "DICTIONARY", 5, _ROOT, 330, 0, 100, "AcDbDictionary", 281, 1)
    + _pairs(3, "ACAD_GROUP", 350, _GROUPS, 3, "ACAD_PLOTSTYLENAME", 350, _PLOT_STYLES)
    + _pairs(0, "DICTIONARY", 5, _GROUPS, 330, _ROOT, 100, "AcDbDictionary", 281, 1)
    + _pairs(0, "ACDBDICTIONARYWDFLT", 5, _PLOT_STYLES, 330, _ROOT, 100, "AcDbDictionary", 281, 1)
    + _pairs(3, "Normal", 350, _PLOT_STYLE, 100, "AcDbDictionaryWithDefault", 340, _PLOT_STYLE)
    + _pairs(0, "ACDBPLACEHOLDER", 5, _PLOT_STYLE, 330, _PLOT_STYLES)
)
CLOSING = _pairs(0, "ENDSEC") + _section("OBJECTS", _OBJECTS) + _pairs(0, "EOF")
"""What follows the last entity."""


def opening(layer_colors: Mapping[str, int], metres: float | None, extent: Array, first_handle: int) -> str:
    """What comes before the first entity. ``extent`` has the lowest and the highest x, y and z."""
    handles = (f"{number:X}" for number in count(first_handle))
    tables = _tables(layer_colors, extent, handles)
    blocks = "".join(_block(name, owner, handles) for name, owner in _SPACES.items())
    return (
        _section("HEADER", _header(metres, extent, next(handles)))
        + _section("CLASSES", "")
        + _section("TABLES", tables)
        + _section("BLOCKS", blocks)
        + _pairs(0, "SECTION", 2, "ENTITIES")
    )


def _header(metres: float | None, extent: Array, next_handle: str) -> str:
    codes = [code for size, code in _UNIT_CODES.items() if math.isclose(size, metres or 0, rel_tol=1e-7)]
    is_imperial = metres is not None and math.isclose(metres, FOOT, rel_tol=1e-3)
    header = _pairs(9, "$ACADVER", 1, "AC1021", 9, "$DWGCODEPAGE", 3, "ANSI_1252")
    for name, (x, y, z) in zip(("$EXTMIN", "$EXTMAX"), extent.tolist(), strict=True):
        header += _pairs(9, name, 10, x, 20, y, 30, z)
    header += _pairs(9, "$INSUNITS", 70, codes[0] if codes else 0)
    header += _pairs(9, "$MEASUREMENT", 70, int(not is_imperial))
    return header + _pairs(9, "$HANDSEED", 5, next_handle)


def _tables(layer_colors: Mapping[str, int], extent: Array, handles: Iterator[str]) -> str:
    x, y, _ = extent.mean(axis=0).tolist()
    view_height = 1.1 * float((extent[1] - extent[0])[:2].max()) or 1.0
    whole_window = _pairs(10, 0, 20, 0, 11, 1, 21, 1)
    from_above = _pairs(12, x, 22, y, 16, 0, 26, 0, 36, 1, 17, 0, 27, 0, 37, 0, 40, view_height, 41, 1.5)
    colors = {"0": 7, **layer_colors}
    records = {
        "VPORT": [_pairs(2, "*Active", 70, 0) + whole_window + from_above],
        "LTYPE": [_pairs(2, name, 70, 0, 3, "", 72, 65, 73, 0, 40, 0) for name in ("ByBlock", "ByLayer", "Continuous")],
        "LAYER": [
            _pairs(2, name, 70, 0, 62, color, 6, "Continuous", 370, -3, 390, _PLOT_STYLE)
            for name, color in colors.items()
        ],
        # A TrueType font, for which the system finds the letters of other scripts.
        "STYLE": [_pairs(2, "Standard", 70, 0, 40, 0, 41, 1, 50, 0, 71, 0, 42, 2.5, 3, "arial.ttf", 4, "")],
        "APPID": [_pairs(2, name, 70, 0) for name in ("ACAD", XDATA_APPLICATION)],
        "DIMSTYLE": [_pairs(2, "Standard", 70, 0)],
        "BLOCK_RECORD": [_pairs(2, name) for name in _SPACES],
    }
    return "".join(_table(kind, records.get(kind, []), handles) for kind in _RECORD_CLASSES)


def _table(kind: str, records: Sequence[str], handles: Iterator[str]) -> str:
    owner = next(handles)
    table = _pairs(0, "TABLE", 2, kind, 5, owner, 330, 0, 100, "AcDbSymbolTable", 70, len(records))
    handle_code = 5
    if kind == "DIMSTYLE":
        table += _pairs(100, "AcDbDimStyleTable")
        handle_code = 105
    record_handles = iter(_SPACES.values()) if kind == "BLOCK_RECORD" else handles
    for record in records:
        table += _pairs(0, kind, handle_code, next(record_handles), 330, owner, 100, "AcDbSymbolTableRecord")
        table += _pairs(100, f"AcDb{_RECORD_CLASSES[kind]}TableRecord") + record
    return table + _pairs(0, "ENDTAB")


def _block(name: str, owner: str, handles: Iterator[str]) -> str:
    entity = _pairs(330, owner, 100, "AcDbEntity", 67, int(owner == _PAPER_SPACE), 8, 0)
    begin = _pairs(100, "AcDbBlockBegin", 2, name, 70, 0, 10, 0, 20, 0, 30, 0, 3, name, 1, "")
    end = _pairs(100, "AcDbBlockEnd")
    return _pairs(0, "BLOCK", 5, next(handles)) + entity + begin + _pairs(0, "ENDBLK", 5, next(handles)) + entity + end
