from workbook_edits import edited, named
from xlpricer.cli import main


def test_demo_prints_the_workbooks_results_and_never_replaces_a_changed_one(tmp_path, capsys):
    folder = tmp_path / "new" / "für Ann"
    assert main(["demo", str(folder)]) == 0
    printed, desk = capsys.readouterr().out, folder / "desk.xlsx"
    assert all(f"{named(desk, name):.4%}" in printed for name in ("FairFee", "GlwbFairFee"))

    changed = edited(desk, desk, Volatility=0.3).read_bytes()
    for _ in range(2):  # the second time, its own copy is found unchanged
        assert main(["demo", str(folder)]) == 0
        assert "left as it is" in capsys.readouterr().out
    assert desk.read_bytes() == changed
    assert sorted(path.name for path in folder.iterdir()) == ["desk-2.xlsx", "desk.xlsx"]


def test_demo_refuses_a_file_for_its_folder(tmp_path, capsys):
    (tmp_path / "notes").write_text("mine")
    assert main(["demo", str(tmp_path / "notes")]) == 2
    assert "name a folder" in capsys.readouterr().err
