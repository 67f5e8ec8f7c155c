"""A real spreadsheet program recalculates and re-saves our files."""

import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pytest
from pytest import approx

from epq_desktop import InputError, load, save, solve
from epq_desktop.files.writing.delimited import csv_bytes, input_rows
from tests.problems import case
from tests.support import AWKWARD_NAMES, CLEAN, EXAMPLE, edit_book

pytestmark = pytest.mark.skipif(not shutil.which("soffice"), reason="needs libreoffice-calc")
PLANS = {
    "example": solve(load(EXAMPLE)),
    "wheel": solve(load(EXAMPLE).with_settings(policy="wheel", min_cycle="2 days")),
    "paper": solve(case("problem-04", time_unit="month")),
}
EDITS = {
    "demand": lambda book: book["Products"].cell(2, 2, 120_000),
    "calendar": lambda book: book["Settings"].cell(9, 2, 24),
    "cycle": lambda book: book["What-if"].cell(4, 2, 3),
    "shortage": lambda book: book["What-if"].cell(27, 2, 0.05),
}


def convert(folder, paths, kind="xlsx"):
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    options = ["--headless", "--convert-to", kind, "--outdir", folder / "out"]
    subprocess.run(["soffice", profile, *options, *paths], check=True, capture_output=True)
    return folder / "out"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calc")
    for name, plan in PLANS.items():
        # openpyxl drops the stored results, so every figure below is LibreOffice's own.
        edit_book(save(folder / f"{name}.xlsx", plan), lambda book: None)
    for name, change in EDITS.items():
        edit_book(shutil.copy(folder / "example.xlsx", folder / f"{name}.xlsx"), change)
    save(
        folder / "resaved.xlsx",
        solve(load(CLEAN).with_settings(min_cycle="2 weeks", day_start="06:00")),
    )
    (folder / "names.csv").write_bytes(csv_bytes(input_rows(load(CLEAN).document.inputs, "."), "."))
    convert(folder, [*folder.glob("*.xlsx"), folder / "names.csv"])
    return folder


def what_if(path):
    return openpyxl.load_workbook(path, data_only=True)["What-if"]


@pytest.mark.parametrize("name", PLANS)
def test_every_formula_recalculates_to_its_stored_result(folder, tmp_path, name):
    stored, calculated = (
        what_if(save(tmp_path / "b.xlsx", PLANS[name])),
        what_if(folder / "out" / f"{name}.xlsx"),
    )
    assert calculated["B6"].value == approx(PLANS[name].total_cost, rel=1e-12)
    for row in stored.iter_rows():
        for cell in row:
            is_number = isinstance(cell.value, int | float)
            expected = approx(cell.value, rel=1e-9, abs=1e-7) if is_number else cell.value
            assert calculated[cell.coordinate].value == expected, cell.coordinate


@pytest.mark.parametrize("name", ["demand", "calendar"])
def test_a_changed_input_reprices_the_plan(folder, name):
    path = folder / "out" / f"{name}.xlsx"
    kept = replace(PLANS["example"], problem=load(path))
    assert kept.total_cost != approx(PLANS["example"].total_cost, rel=1e-6)
    assert (what_if(path)["B6"].value, what_if(path)["B13"].value) == approx(
        (kept.total_cost, kept.space_cost), rel=1e-10
    )


def test_a_changed_cycle_or_shortage_flags_the_broken_limits(folder):
    short = what_if(folder / "out" / "cycle.xlsx")
    assert short["B6"].value == approx(replace(PLANS["example"], base_period=3 / 250).total_cost)
    assert [short[cell].value for cell in ("B5", "D16", "D17")] == ["BROKEN", "BROKEN", "OK"]
    forbidden = what_if(folder / "out" / "shortage.xlsx")
    assert [forbidden[cell].value for cell in ("A27", "C27", "C26", "D18")] == [
        "Seed tray",
        "BROKEN",
        "OK",
        "BROKEN",
    ]


@pytest.mark.parametrize("name", ["resaved", "wheel"])
def test_a_resaved_workbook_reopens_the_same_and_may_be_saved_over(folder, name):
    path = shutil.copy(folder / "out" / f"{name}.xlsx", folder / "again.xlsx")
    before, after = load(folder / f"{name}.xlsx"), load(path)
    assert (after.products, after.settings, after.notes) == (before.products, before.settings, ())
    for field, values in before.data.arrays().items():
        assert getattr(after.data, field) == approx(values, rel=1e-14, nan_ok=True)
    assert save(path, after) == path


def test_exported_names_stay_text_in_a_spreadsheet(folder):
    sheet = openpyxl.load_workbook(folder / "out" / "names.xlsx", data_only=True).active
    assert tuple(cell.value for (cell,) in sheet["A3:A5"]) == AWKWARD_NAMES[1:]


def test_an_ods_file_says_how_to_resave(folder):
    with pytest.raises(InputError, match=r"\.ods.*save it as"):
        load(convert(folder, [folder / "resaved.xlsx"], "ods") / "resaved.ods")
