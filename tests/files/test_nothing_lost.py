import errno
import os
import subprocess
import sys

import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.styles import PatternFill

from epq_desktop import SaveError, load, save, solve
from tests.support import CLEAN, EXAMPLE, edit_book, write_book


@pytest.fixture
def ours(tmp_path):
    return save(tmp_path / "ours.xlsx", solve(load(CLEAN)))


def add_chart(book):
    chart = BarChart()
    chart.add_data(Reference(book["Products"], 2, 1, 2, 5))
    book["Products"].add_chart(chart)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda book: book.create_sheet("Mine").append([1]), "added sheet Mine"),
        (
            lambda book: setattr(book["Products"]["B2"], "comment", Comment("Ask sales", "")),
            "comments",
        ),
        (lambda book: book["Products"].cell(2, 20, "=B2*2"), "formulas on the sheet Products"),
        (lambda book: book["Plan"].cell(20, 9, "agreed"), "entries on the sheet Plan"),
        (lambda book: book["Settings"].cell(2, 6, "from finance"), "entries on the sheet Settings"),
        (lambda book: book["What-if"].cell(4, 2, 70), "entries on the sheet What-if"),
        (
            lambda book: setattr(book["Products"]["B2"], "fill", PatternFill("solid", "FFFF00")),
            "highlighted",
        ),
        (lambda book: book["Products"].cell(2, 2, 700), "have not been loaded"),
        (add_chart, "added charts"),
    ],
)
def test_what_the_planner_added_is_never_overwritten(epq, ours, change, words):
    edit_book(ours, change)
    before = ours.read_bytes()
    outcome = epq("solve", CLEAN, "--output", ours, "--json")
    assert ours.read_bytes() == before
    assert words in outcome.err
    assert load(outcome.json["output"]).products == load(CLEAN).products


def test_their_own_file_is_never_overwritten(tmp_path):
    theirs = write_book(tmp_path / "theirs.xlsx")
    before = theirs.read_bytes()
    for expected in ("theirs (plan).xlsx", "theirs (plan 2).xlsx"):
        with pytest.warns(UserWarning, match="did not write"):
            assert save(theirs, load(theirs)).name == expected
    assert theirs.read_bytes() == before


def test_edited_inputs_that_were_loaded_are_saved_in_place(epq, ours):
    edit_book(ours, lambda book: book["Products"].cell(2, 2, 700))
    assert epq("solve", ours, "--set", "budget=1e6", "--output", ours, "--json").json[
        "output"
    ] == str(ours)
    assert (load(ours).data.demand[0], load(ours).settings.budget) == (700, 1e6)


def test_a_study_does_not_replace_a_planning_workbook(epq, ours):
    assert "products and settings" in epq("study", CLEAN, "--output", ours).err
    assert load(ours).products == load(CLEAN).products


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        ("os.fsync", OSError(errno.ENOSPC, "full"), "disk is full"),
        ("pathlib.Path.open", PermissionError(errno.EACCES, "denied"), "read-only"),
        ("pathlib.Path.replace", PermissionError(errno.EACCES, "in use"), "open in Excel"),
    ],
)
def test_a_failed_save_leaves_the_old_file_whole(ours, monkeypatch, call, error, words):
    before, problem, real_open = ours.read_bytes(), load(EXAMPLE), type(ours).open

    def failing(*arguments, **options):
        if call.endswith("open") and arguments[1] == "rb":
            return real_open(*arguments, **options)
        raise error

    with monkeypatch.context() as patch:
        patch.setattr(call, failing)
        with pytest.raises(SaveError, match=words):
            save(ours, problem)
    assert (ours.read_bytes(), os.listdir(ours.parent)) == (before, [ours.name])  # noqa: PTH208


@pytest.mark.skipif(sys.platform == "win32", reason="Windows refuses the swap itself")
def test_excels_lock_file_is_respected(epq, ours):
    ours.with_name("~$ours.xlsx").touch()
    outcome = epq("solve", CLEAN, "--output", ours)
    assert (outcome.code, "open in Excel" in outcome.err) == (2, True)


def test_killed_in_mid_save_the_old_file_is_whole(ours):
    script = (
        "import os, sys, time, epq_desktop as epq\n"
        "def stall(descriptor):\n"
        "    os.ftruncate(descriptor, 2000); print('half written', flush=True); time.sleep(60)\n"
        "os.fsync = stall\n"
        "epq.save(sys.argv[1], epq.load(sys.argv[2]))"
    )
    before = ours.read_bytes()
    with subprocess.Popen(
        [sys.executable, "-c", script, ours, EXAMPLE], stdout=subprocess.PIPE, text=True
    ) as saving:
        assert saving.stdout.readline() == "half written\n"
        saving.kill()
    assert ours.read_bytes() == before
