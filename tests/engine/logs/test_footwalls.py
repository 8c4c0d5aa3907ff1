import pytest


@pytest.mark.parametrize(("last_rock", "status"), [("bedrock", "absent"), ("clay", "not reached")])
def test_a_hole_that_reaches_the_rock_under_a_lithology_is_barren_however_short(last_rock, status, import_logs):
    collars = "Hole,X,Y,Z,TD\n" + "".join(f"H{i},{i % 3}00,{i // 3}00,100,30\n" for i in range(6)) + "P,50,50,100,9"
    log = "Hole,From,To,Lithology\n"
    for i in range(6):
        log += f"H{i},0,{10 + i},clay\nH{i},{10 + i},20,gravel\nH{i},20,30,bedrock\n"
    picks = import_logs(log + f"P,0,8,clay\nP,8,9,{last_rock}", collars, lithologies=("gravel",)).picks
    assert picks["P", "gravel"]["status"] == status
