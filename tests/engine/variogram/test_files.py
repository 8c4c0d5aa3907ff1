import pytest
from checkout import ROOT

from isopach.engine import InputError, Structure, Variogram

STORED = ROOT / "tests" / "fixtures" / "variogram-v1.json"


def test_a_file_of_format_1_opens_whole():
    structures = Structure("exponential", 1.5, 120.0), Structure("matern", 4.25, 900.0, 1.5)
    assert Variogram.load(STORED) == Variogram(structures, 0.125, 30.0, 0.5)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_round_trip_in_any_encoding(tmp_path, encoding):
    variogram = Variogram.power(0.1 + 0.2, 7, 1 / 3, shape=0.9)
    path = tmp_path / "é.json"
    variogram.save(path)
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert Variogram.load(path) == variogram


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ('"version": 1', '"version": 2', "newer Isopach"),
        ('"version": 1', '"version": "one"', "version"),
        ("isopach-variogram", "other", "Fit variogram"),
        ("0.125", "0,125", "not valid JSON.*line 4"),
        ("0.125", '"0.125"', "without quotes"),
        ("0.125", "NaN", "NUGGET"),
        ('"nugget"', '"nuget"', '"nuget" is unknown'),
        ('"nugget": 0.125,', "", '"nugget" is missing'),
        ('"nugget": 0.125,', '"nugget": 0.125, "nugget": 1,', "twice"),
        ("exponential", "circular", "must be one of"),
        ("120.0", "-120.0", "RANGE"),
    ],
)
def test_malformed_files_get_a_clear_message(tmp_path, old, new, named):
    (tmp_path / "bad.json").write_text(STORED.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"bad.json.*{named}"):
        Variogram.load(tmp_path / "bad.json")


@pytest.mark.parametrize("content", [b"", b"[1, 2]", b"\x89PNG\r\n\x00\xff", b"[" * 100_000])
def test_other_files_are_refused(tmp_path, content):
    (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(InputError, match="cannot be used"):
        Variogram.load(tmp_path / "bad.json")
