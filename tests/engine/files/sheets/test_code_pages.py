import pytest
from textbook import Recorder

from isopach.engine.files.sheets.text import decode


@pytest.mark.parametrize(
    ("text", "code_page"),
    [
        ("序号,名称,厚度/m\n1,泥岩,4.4", "gbk"),
        ("鑽孔編號,標高,深度\n1,2,3", "big5"),
        ("孔名,標高,深度,土質\n1,2,3,砂", "shift_jis"),
        ("Скважина;Глубина;Порода\n1;2;торф", "cp1251"),
        ("Otwór;Głębokość;Miąższość\n1;2;3", "cp1250"),
        ("Bohrung;Höhe;Mächtigkeit\n1;2;3", "cp1252"),
        ("Hole;Note\n1;Carvão à côté", "cp1252"),
    ],
)
def test_the_names_of_the_columns_tell_the_code_page(text, code_page):
    monitor = Recorder()
    assert decode(text.encode(code_page), None, monitor) == text
    assert bool(monitor.warnings) == (code_page == "cp1252")
