"""Log tables written as CSV text, and imported without QGIS."""

from types import SimpleNamespace

import pytest
from textbook import Recorder

from isopach.engine.logs.problems import Problems
from isopach.engine.logs.settings import LogSettings
from isopach.engine.logs.table_files import read_table_files
from isopach.engine.space.frame import Frame
from isopach.engine.workflows.import_logs.job import LogImport

COLLARS = "Hole,X,Y,Z,TD\nH1,0,0,100,60\nH2,400,0,110,70\nH3,0,400,105,65"
INTERVALS = "Hole,From,To,Seam\nH1,10,12,A\nH2,20,23,A\nH3,15,16,A"


@pytest.fixture
def log_table(tmp_path):
    """Makes one table. Its monitor keeps the warnings, and its problems the cases."""

    def make(text, **settings):
        path = tmp_path / "table.csv"
        path.write_text(text, encoding="utf-8")
        monitor = Recorder()
        files = read_table_files(LogSettings({"collars": str(path)}, **settings), Problems(monitor), monitor)
        (table,) = files.tables.values()
        return table

    return make


@pytest.fixture
def import_logs(tmp_path):
    """Runs a whole import. Picks are by (hole, seam), and problems are (problem, hole, row)."""

    def run(intervals=INTERVALS, collars=COLLARS, surveys=None, samples=None, frame=None, crs_name="", **settings):
        files = {}
        for kind, text in {"collars": collars, "intervals": intervals, "surveys": surveys, "samples": samples}.items():
            if text is not None:
                path = tmp_path / f"{kind}.csv"
                path.write_text(text, encoding="utf-8")
                files[kind] = str(path)
        monitor = Recorder()
        result = LogImport(LogSettings(files, **settings), monitor).pick(frame or Frame(), crs_name)
        return SimpleNamespace(
            picks={(row["hole_id"], row["seam"]): row for row in result.table.records()},
            seams=result.picks.seams,
            points=result.picks.points,
            problems=[(row["problem"], row["hole_id"], row["row"]) for row in result.problems.records()],
            reasons={row["role"]: row["reason"] for row in result.columns.records()},
            warnings="\n".join(monitor.warnings),
        )

    return run
