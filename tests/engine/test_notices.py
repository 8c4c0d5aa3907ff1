"""Warnings in parts: the log's text, the report's statement, and their order."""

import copy
import pickle

import pytest

from isopach.engine.errors import InputError
from isopach.engine.notices import Notice, Weight, counted, ranked
from isopach.engine.record import Record


def short_holes(**parts):
    return Notice("2 holes stop inside the seam.", advice="Set MINIMUM_FIELD.", names=["H1", "H7"], **parts)


def test_the_log_gets_the_whole_message_and_a_report_its_parts():
    notice = short_holes()
    assert notice == "2 holes stop inside the seam: H1, H7. Set MINIMUM_FIELD."
    assert notice.statement == "2 holes stop inside the seam."


def test_the_log_counts_the_names_that_it_leaves_out_and_the_notice_keeps_them():
    notice = Notice("Some holes are odd.", names=[f"H{number}" for number in range(60)])
    assert notice.endswith("H49 and 10 more.")
    assert len(notice.names) == 60


def test_a_plain_warning_keeps_its_text_and_its_statement_names_no_key():
    text = "BOUNDARY has no CRS. The DEM is used. Set TARGET_CRS. Then run again."
    notice = Notice.of(text)
    assert notice == text
    assert notice.statement == "The boundary has no CRS. The DEM is used."
    assert notice.advice == "Set TARGET_CRS. Then run again."


def test_warnings_are_ranked_by_their_effect_or_else_their_weight_and_each_stands_once():
    unstyled = Notice("Unstyled.", weight=Weight.NONE)
    no_ground = Notice("No ground.", weight=Weight.MAJOR)
    half = Notice("Half.", effect=-0.5)
    slight = Notice("Slight.", effect=0.002, weight=Weight.MAJOR)
    assert ranked([unstyled, slight, "Plain.", no_ground, half, "Plain."]) == [
        half,
        no_ground,
        "Plain.",
        slight,
        unstyled,
    ]


@pytest.mark.parametrize(
    "again",
    [copy.deepcopy, lambda notice: pickle.loads(pickle.dumps(notice)), lambda n: Notice.read(Record(n.fields()))],
)
def test_a_notice_survives_copying_and_storing(again):
    notice = short_holes(effect=0.04, weight=Weight.MINOR).about("Seam A")
    restored = again(notice)
    assert restored == "Seam A: 2 holes stop inside the seam: H1, H7. Set MINIMUM_FIELD."
    assert vars(restored) == vars(notice)


def test_a_stored_notice_with_an_unknown_weight_is_refused():
    with pytest.raises(InputError, match="weight"):
        Notice.read(Record(short_holes().fields() | {"weight": "heavy"}))


def test_counts_agree_with_their_nouns_and_verbs():
    assert counted(1, "hole", "is", "are") == "1 hole is"
    assert counted(1200, "hole", "is", "are") == "1,200 holes are"
    assert [counted(0, noun) for noun in ("class", "quality", "survey")] == ["0 classes", "0 qualities", "0 surveys"]
