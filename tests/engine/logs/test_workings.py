import pytest


def fans(import_logs, level, surface_dips=(-60,) * 10):
    """Synthetic holes from the surface at 300 m, and five pairs from one level, with one of each pair going up."""
    holes = [(f"S{n}", 40 * n, 300, dip) for n, dip in enumerate(surface_dips)]
    holes += [(f"{way}{n}", 40 * n + 5, level, dip) for n in range(5) for way, dip in (("U", 30), ("D", -30))]
    collars = ["Hole,X,Y,Z,TD,Azimuth,Dip", *(f"{name},{x},0,{z},60,0,{dip}" for name, x, z, dip in holes)]
    log = ["Hole,From,To,Seam", *(f"{name},10,12,A" for name, *_ in holes)]
    return import_logs("\n".join(log), "\n".join(collars))


def test_holes_from_workings_go_up_or_down_by_their_signs(import_logs):
    result = fans(import_logs, 100)
    assert [result.picks[hole, "A"]["roof"] for hole in ("U2", "D2")] == pytest.approx([106, 95])
    assert "starts far below other collars" in result.warnings


def test_both_signs_at_the_surface_are_no_evidence_of_workings(import_logs):
    assert fans(import_logs, 295).picks["U2", "A"]["roof"] == pytest.approx(290)
    assert "starts far below" not in fans(import_logs, 100, (-60, -60, 60) * 3).warnings
