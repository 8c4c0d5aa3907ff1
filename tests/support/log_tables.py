"""Three small logs, and their import."""

import pytest
from qgis_tools import UTM, run

COLLARS = "Hole ID,X,Y,Z,Depth\nH1,500000,4900000,100,60\nH2,500400,4900000,110,70\nH3,500000,4900400,105,65\n"
INTERVALS = (
    "Hole ID,From,To,Seam\nH1,10,12,A\nH1,30,31.5,B\nH1,32,33,B\nH2,20,22.5,A\nH2,41,43,B\nH3,15,16,A\nH3,35,38,B\n"
)
# The roof, floor, thickness and parting.
EXPECTED = {
    ("H1", "A"): (90, 88, 2, 0),
    ("H1", "B"): (70, 67, 2.5, 0.5),
    ("H2", "A"): (90, 87.5, 2.5, 0),
    ("H2", "B"): (69, 67, 2, 0),
    ("H3", "A"): (90, 89, 1, 0),
    ("H3", "B"): (70, 67, 3, 0),
}


def imported(tmp_path, collars=COLLARS, intervals=INTERVALS, surveys=None, samples=None, **parameters):
    for kind, content in {"collars": collars, "intervals": intervals, "surveys": surveys, "samples": samples}.items():
        if content is not None:
            parameters[kind.upper()] = path = tmp_path / f"{kind}.csv"
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return run("importlogs", **{"CRS": UTM, "OUTPUT_PROBLEMS": "memory:"} | parameters)


def picks(result):
    return {(row["hole_id"], row["seam"]): row for row in result.rows()}


def check(result, expected=EXPECTED):
    found = picks(result)
    assert list(found) == list(expected)
    for key, numbers in expected.items():
        assert [found[key][name] for name in ("roof", "floor", "thickness", "parting")] == pytest.approx(numbers), key
