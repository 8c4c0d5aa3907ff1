import pytest
from ags_files import AGS_3, AGS_4
from textbook import Recorder
from workbooks import workbook

from isopach.engine import InputError
from isopach.engine.logs.settings import LogSettings
from isopach.engine.space.frame import Frame
from isopach.engine.workflows.import_logs.job import LogImport

COLLARS = "Hole,X,Y,Z,TD\nH1,0,0,100,60\nH2,400,0,110,70\nH10,0,400,105,65\n"
LOGS = {"H1.csv": "From,To,Seam\n10,12,A\n", "H2.csv": "From,To,Seam\n20,23,A\n", "H10.csv": "From,To,Seam\n15,16,A\n"}
EXPECTED = {"H1": (90, 2), "H2": (90, 3), "H10": (90, 1)}


@pytest.fixture
def read(tmp_path):
    """Imports a folder. Returns each hole's roof and thickness in the first seam, and the warnings."""

    def run(files, collars=COLLARS, pattern="", **settings):
        folder = tmp_path / "logs"
        folder.mkdir()
        for name, content in files.items():
            if isinstance(content, dict):
                workbook(folder / name, **content)
            else:
                (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        paths = {"collars": str(folder / pattern)}
        if collars:
            (folder / "collars.csv").write_text(collars)
            paths = {"collars": str(folder / "collars.csv"), "intervals": str(folder / pattern)}
        monitor = Recorder()
        result = LogImport(LogSettings(paths, **settings), monitor).pick(Frame())
        picks = [row for row in result.table.records() if row["seam"] == result.picks.seams[0]]
        return {row["hole_id"]: (row["roof"], row["thickness"]) for row in picks}, "\n".join(monitor.warnings)

    return run


def test_the_ids_come_from_the_names_of_the_files(read):
    assert read(LOGS) == (EXPECTED, "")


def test_words_that_all_names_share_are_no_part_of_the_id(read):
    assert read({f"log_{name[:-4]} final.csv": text for name, text in LOGS.items()})[0] == EXPECTED


def test_columns_are_joined_by_name_in_any_order_case_and_format(read):
    files = {"H1.csv": LOGS["H1.csv"], "H2.csv": "Log\nSEAM;TO;FROM;Note\nA;23,0;20,0;wet\n"}
    picks, warnings = read(files | {"H10.xlsx": {"H10": [["to", "from", "seam"], [16, 15, "A"]]}})
    assert picks == EXPECTED
    assert 'no column "Note"' in warnings


def test_a_file_with_an_id_keeps_it_and_a_row_counter_is_none(read):
    files = {"a.csv": "id,From,To,Seam,Hole\n1,10,12,A,H1\n", "H2.csv": "id,From,To,Seam\n1,20,21,A\n2,21,23,A\n"}
    picks, _ = read(files | {"H10.csv": "id,From,To,Seam\n1,15,16,A\n"})
    assert picks == EXPECTED


def test_a_collar_above_each_header(read):
    titles = [
        "Hole: H1\nEasting: 0\nNorthing: 0\nElevation: 100\n",
        "Hole,H2\nEasting,400\nNorthing,0\nElevation,110\n",
    ]
    picks, _ = read({"a.csv": titles[0] + LOGS["H1.csv"], "b.csv": titles[1] + LOGS["H2.csv"]}, collars=None)
    assert picks == {"H1": (90, 2), "H2": (90, 3)}


def test_a_folder_that_holds_its_collars_too(read):
    assert read(LOGS | {"where.csv": COLLARS}, collars=None)[0] == EXPECTED


def test_other_files_are_named_and_passed_over(read):
    picks, warnings = read(LOGS | {"core.jpg": b"\xff\xd8\xff\xe0", "readme.txt": "Drilled in May\n", "~$H1.xlsx": "x"})
    assert picks == EXPECTED
    assert "2 files are in the folder but not used: core.jpg (This is a JPEG image), readme.txt" in warnings


def test_a_pattern_chooses_among_the_files(read):
    assert read(LOGS | {"assays.csv": "Sample,Ash,CV\n1,2,3\n"}, pattern="h*.CSV")[0] == EXPECTED


def test_each_file_may_have_its_own_decimal_mark(read):
    files = {"H1.csv": "From,To,Seam\n10.0,12.0,A\n", "H2.csv": "From;To;Seam\n20,0;23,0;A\n"}
    assert read(LOGS | files) == (EXPECTED, "")


def test_a_file_with_no_seam_names_is_named(read):
    assert 'nothing under "Seam": H2.csv' in read(LOGS | {"H2.csv": "From,To,Seam\n20,23,\n"})[1]


def test_a_workbook_with_a_sheet_for_each_hole(read):
    pages = {f"Log {name[:-4]}": [line.split(",") for line in text.split()] for name, text in LOGS.items()}
    pages["Collars"] = [line.split(",") for line in COLLARS.split()]
    assert read({"site.xlsx": pages}, collars=None, pattern="site.xlsx") == (EXPECTED, "")


def test_a_folder_of_ags_files(read):
    files = {"a.ags": AGS_4, "b.ags": AGS_3.replace("BH", "W").replace("400", "401")}
    picks, _ = read(files, collars=None, seams=("ALV",))
    assert picks == {"BH1": (19, 2), "BH2": (19, 3.5), "W1": (19, 2), "W2": (19, 3.5)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Top,Base,Seam\n20,23,A\n", 'H2.csv has "Top", "Base" where H1.csv has "From", "To"'),
        ("From,To,Seam\nft,ft,\n20,23,A\n", r'H2.csv has "From \(ft\)"'),
        ("20,23,A\n", "H2.csv: It has no header"),
        (b"%PDF-1.4", "H2.csv: This is a PDF"),
    ],
)
def test_a_file_that_does_not_match_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(LOGS | {"H2.csv": text})


def test_files_in_two_encodings_whose_column_of_names_is_of_rocks(read):
    log = "序号,名称,厚度/m\n1,泥岩,10\n2,煤,{}\n3,砂岩,20\n"
    files = {"H1.csv": log.format(2).encode("gbk"), "H2.csv": log.format(3), "H10.csv": log.format(1).encode("gbk")}
    assert read(files, lithologies=("煤",))[0] == {"H1": (90, 2), "H2": (100, 3), "H10": (95, 1)}
