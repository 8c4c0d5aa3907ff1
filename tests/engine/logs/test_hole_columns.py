def test_the_collars_other_columns_are_kept_under_names_that_mislead_no_reader(import_logs):
    collars = "Hole,X,Y,Z,TD,Kind,Status,Density,Year\nH1,0,0,100,60,core,open,2.1,1998\nH2,400,0,110,70,chip,,2.2,"
    picks = import_logs("Hole,From,To,Seam\nH1,10,12,A\nH2,20,23,A", collars).picks
    names = ("status", "Kind", "collar_Status", "collar_Density", "Year")
    assert [picks["H1", "A"][name] for name in names] == ["intersected", "core", "open", 2.1, 1998]
    assert [picks["H2", "A"][name] for name in names] == ["intersected", "chip", None, 2.2, None]


def test_of_one_long_table_only_the_columns_that_do_not_change_down_a_hole_are_kept(import_logs):
    log = "Hole,X,Y,Z,From,To,Seam,Kind,Colour\nH1,0,0,100,10,12,A,core,black\nH1,0,0,100,20,22,B,,brown"
    pick = import_logs(None, log).picks["H1", "B"]
    assert pick["Kind"] == "core"
    assert "Colour" not in pick
