import pytest

from isopach.engine.files.sheets.principal_types import principal_type

TYPES = {
    "Soft brown PEAT with sand (ALLUVIUM)": "PEAT",
    "MADE GROUND: firm CLAY": "MADE GROUND",
    "(MADE GROUND) Black sandy GRAVEL": "MADE GROUND",
    "MEDIUM DENSE grey SAND and GRAVEL": "SAND AND GRAVEL",
    "NO RECOVERY. Weak black COAL": "COAL",
    "Strong WHITE GRANITE": "GRANITE",
    "Stiff sandy clay (LONDON CLAY)": "CLAY",
    "Dull COAL/shaly MUDSTONE": "COAL/MUDSTONE",
    "Loose SAND and fine to coarse GRAVEL of flint": "SAND AND GRAVEL",
    "Firm CLAY and roots with bands of SILT": "CLAY",
    "Brown CLAY and stiff grey CLAY": "CLAY",
    "Sand with some clay": "",
    "Core lost on site": "",
}


def test_the_principal_type_of_each_description():
    assert {text: principal_type(text) for text in TYPES} == TYPES


@pytest.mark.parametrize("description", ["Crushed brick with occasional clay fines.", "Ballast. Fines is brown clay."])
def test_a_minor_constituent_is_not_the_principal_type(description):
    assert principal_type(description) == ""
