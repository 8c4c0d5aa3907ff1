import unicodedata
import warnings

import matplotlib
import pytest
from reports import record_figures
from textbook import Recorder

from isopach.engine.report import fonts
from isopach.engine.report.figures import literal, png_of
from isopach.engine.report.right_to_left import as_drawn

NAMES = {"Chinese": "煤层 3", "Korean": "석탄층", "Thai": "ชั้นถ่านหิน", "Arabic": "طبقة الفحم", "Cyrillic": "Пласт Ж"}


def draw(name, monitor):
    """Writes the name wherever a report puts the user's text."""

    def write(figure):
        text = literal(name)
        axis = figure.add_subplot(ylabel=text)
        axis.set_title(text, loc="left")
        axis.secondary_xaxis("top").set_xticks([0.2, 0.8], labels=["A", text])
        figure.legend(axis.plot([0, 1]), [text])
        figure.text(0.1, 0.5, text)

    return png_of(write, 1, False, monitor)


@pytest.mark.parametrize("falls_back", [True, False], ids=["from matplotlib 3.6", "as in 3.5"])
@pytest.mark.parametrize("name", NAMES.values(), ids=NAMES)
def test_a_script_that_the_machine_has_a_font_for_is_drawn(name, falls_back, monkeypatch):
    letters = frozenset(name)
    if not any(fonts._covered(path, letters) == letters for path in fonts._font_files()):
        pytest.skip("this machine has no font for the script")
    if not falls_back:
        monkeypatch.setattr(matplotlib, "__version_info__", (3, 5, 0), raising=False)
    monitor = Recorder()
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")  # matplotlib's word for a character that it draws as a box
        draw(name, monitor)
    assert not monitor.notes


def test_latin_text_searches_no_font(monkeypatch):
    monkeypatch.setattr(fonts, "_covered", None)
    figures = record_figures(monkeypatch)
    draw("Araranguá (m³) ± Łódź", Recorder())
    assert figures[0].texts[0].get_fontfamily() == matplotlib.rcParams["font.family"]


@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_character_that_no_font_has_is_named_in_the_log(monkeypatch):
    monkeypatch.setattr(fonts, "_font_files", list)
    monitor = Recorder()
    draw("Seam 𠀋", monitor)
    assert any('"𠀋"' in message for message in monitor.notes)


def test_arabic_is_joined_and_runs_from_the_right():
    forms = [unicodedata.name(letter).removeprefix("ARABIC ") for letter in as_drawn("سلام")]
    assert forms == ["LETTER MEEM ISOLATED FORM", "LIGATURE LAM WITH ALEF FINAL FORM", "LETTER SEEN INITIAL FORM"]
    assert as_drawn("אב 12.5: depth (m)") == "12.5 בא: depth (m)"
