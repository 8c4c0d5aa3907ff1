"""The principal soil or rock of a description from site investigation."""

from __future__ import annotations

import re

_TYPE = (
    r"(?:MADE GROUND|FILL|TOPSOIL|CONCRETE|CLAY|SILT|SAND|GRAVEL|COBBLES|BOULDERS|PEAT|LOAM|TILL|CHALK|COAL|MARL|SHALE|"
    r"SLATE|SEATEARTH|FIRECLAY|CONGLOMERATE|BRECCIA|GREYWACKE|CHERT|FLINT|GYPSUM|BASALT|GABBRO|TUFF|SCHIST|GNEISS|"
    r"MARBLE|VOID|[A-Z]{3,}STONE|(?!OPPOS|COMPOS)[A-Z]{3,}ITE)"
)
_TYPES = rf"\b{_TYPE}(?:(?: and | AND | & | ?/ ?){_TYPE})*\b"
_IN_CAPITALS = re.compile(_TYPES)
_WORDS_BEFORE_SECOND_TYPE = re.compile(
    rf"\b(({_TYPE})(?: and | & | ?/ ?))(?:(?!with )[a-z-]+ ){{1,9}}(?!\2\b)(?={_TYPE}\b)"
)
"""The "carbonaceous" of "COAL/carbonaceous MUDSTONE", which would hide that the stratum is of two rocks."""
_IN_ANY_CASE = re.compile(_TYPES, re.IGNORECASE)
_END_OF_MAIN_CLAUSE = re.compile(r"\.\s|\bwith\b", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[][^)\]]*[)\]]")
_OPENING_LABEL = re.compile(r"\s*[(\[](MADE GROUND|FILL|TOPSOIL)[)\]]", re.IGNORECASE)


def principal_type(description: str) -> str:
    """Return PEAT for "Soft brown PEAT with sand (ALLUVIUM)", and "" where the description leaves it open.

    Loggers write the principal type in capitals. Where they did not, it is taken only if no other is mentioned, and
    from the main clause: "Crushed brick with clay fines" is no clay.
    """
    if label := _OPENING_LABEL.match(description):
        return label[1].upper()
    text = _BRACKETS.sub("", description)
    if match := _IN_CAPITALS.search(_WORDS_BEFORE_SECOND_TYPE.sub(r"\1", text)):
        return match[0].upper()
    mentioned = {words.upper() for words in _IN_ANY_CASE.findall(text)}
    main_clause = _END_OF_MAIN_CLAUSE.split(text)[0]
    return mentioned.pop() if len(mentioned) == 1 and _IN_ANY_CASE.search(main_clause) else ""
