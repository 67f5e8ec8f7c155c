import datetime as dt

import numpy as np
import pandas as pd
import pytest

from epq_desktop import InputError, load
from epq_desktop.files.reading.sales import pieces, reader
from epq_desktop.presentation.sales_tables import history_for
from tests.support import write_book

PRODUCTS = pd.DataFrame(
    {"product": ["Lid", "007"], "production_rate": 9e6, "setup_cost": 50, "holding_cost": 1}
)


@pytest.fixture
def read(tmp_path):
    def with_sales(text, unit="week", products=PRODUCTS):
        (tmp_path / "sales.csv").write_text(text, encoding="utf-8")
        return load(products, sales=tmp_path / "sales.csv").with_settings(time_unit=unit)

    return with_sales


@pytest.mark.parametrize(
    ("headings", "unit", "span"),
    [
        ("2026-01-05,2026-01-12,2026-01-19,2026-01-26", "week", 1),
        ("05/01/2026,12/01/2026,19/01/2026,26/01/2026", "week", 1),
        ("W51,W52,W1,W2", "week", 1),
        ("2025-W51,2025-W52,2026-W01,2026-W02", "week", 1),
        ("202551,202552,202601,202602", "week", 1),
        ("Week 4,Week 3,Week 2,Week 1", "week", 1),
        ("Nov,Dec,Jan,Feb", "month", 1),
        ("Sales Nov-25,Sales Dec-25,Sales Jan-26,Sales Feb-26", "month", 1),
        ("2025-11,2025-12,2026-01,2026-02", "month", 1),
        ("11/2025,12/2025,1/2026,2/2026", "month", 1),
        ("Q3 2025,Q4 2025,Q1 2026,Q2 2026", "month", 3),
    ],
)
def test_a_column_per_period_gives_the_mean_and_spread(read, headings, unit, span):
    rows = "Lid,30,,50,-,80\n007,5,5,10,10,30\n007,5,5,0,0,10\nTotal,40,10,60,10,120\n"
    data = read(f"Item,{headings},Total\n{rows}", unit).data
    assert data.demand * span == pytest.approx([20, 10])
    assert data.demand_sd * span**0.5 == pytest.approx([np.std([30, 0, 50, 0], ddof=1), 0])


def test_months_still_to_come_are_left_out_with_a_note(read):
    problem = read("Name,Code,Jan,Feb,Mar,Apr,May\nTop,Lid,9,11,10,,\nSpy,007,1,2,3,,\n", "month")
    assert problem.data.demand == pytest.approx([10, 2])
    assert any("being blank: “Apr” and “May”" in note for note in problem.warnings)


def test_a_column_per_product_and_lines_dated_by_month_are_read(read):
    across = read("Month,Lid,007\nJan 2026,10,1\nFeb 2026,20,2\nMar 2026,30,3\n", "month")
    assert across.data.demand == pytest.approx([20, 2])
    down = read("product,date,quantity\nLid,2026-01,10\nLid,2026-03,50\n007,2026-02,6\n", "month")
    assert down.data.demand == pytest.approx([20, 2])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("product,Jan,Feb,Mar\nLid,1,2,3\n007,4,n/a,6\n", r"sales.csv!C3 .*“n/a” is not a number"),
        ("product,Jan,Feb,Mar\nLid,1,2,3\n007,4,1,200,6\n", r"sales.csv!B3 .*5 cells under 4"),
        (
            "product,1/2/2026,1/3/2026,1/4/2026\nLid,1,2,3\n007,4,5,6\n",
            "B1 .*1 February or 2 January",
        ),
        (
            "product,date,quantity\nLid,3/4/2026,5\n007,5/6/2026,5\n",
            "B2 .*3 April or 4 March.*--dates",
        ),
        ("product,Jan value,Feb value,Mar value\nLid,1,2,3\n007,4,5,6\n", "value"),
    ],
)
def test_what_cannot_be_read_is_named_at_its_own_cell(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_a_workbook_with_dates_as_headings_is_read(tmp_path):
    months = [dt.date(2026, month, 1) for month in (1, 2, 3)]
    sales = [["Sales 2026"], ["SKU", *months], ["Lid", 10, 20, 30], ["007", 1, 2, 3]]
    products = [list(PRODUCTS), *PRODUCTS.to_numpy().tolist()]
    problem = load(write_book(tmp_path / "plan.xlsx", products, Sales=sales))
    assert problem.data.demand == pytest.approx([240, 24])


def export(count):
    """With times of day, decimal commas, quoted cells, returns, and what a report adds."""
    random = np.random.default_rng(3)
    lines = ["Sales export;;;", "Invoice date;Customer;Item;Qty"]
    for at in range(count):
        when = dt.datetime(2026, 1, 5) + dt.timedelta(minutes=int(random.integers(60 * 24 * 364)))
        quantity = f"{random.integers(-4, 60) / 2:g}".replace(".", ",")
        lines.append(f'{when:%d/%m/%Y %H:%M};"A;\n{at}";{random.choice(["Lid", "007"])};{quantity}')
        if at % 700 == 699:
            lines += ["", lines[1], "Total;;;17"]
    return lines


def test_the_quick_way_for_many_lines_reads_what_the_plain_way_does(read, monkeypatch):
    lines = export(3000)
    broken = [*lines[:2500], "05/03/2026;B;Lid;lots", *lines[2500:], "31/02/2026;B;Lid;3"]

    def outcomes():
        with pytest.raises(InputError) as refused:
            read("\n".join(broken))
        return history_for(read("\n".join(lines))), sorted(map(str, refused.value.faults))

    plain, plain_faults = outcomes()
    monkeypatch.setattr(reader, "_LONG_TEXT", 0)
    monkeypatch.setattr(pieces, "PIECE_CHARACTERS", 10_000)
    quick, quick_faults = outcomes()
    assert quick is not plain
    assert quick.lines.sum() == 3000
    assert np.array_equal(quick.sold, plain.sold)
    assert len(quick_faults) == 2
    assert quick_faults == plain_faults


def test_a_large_data_frame_adds_up_as_pandas_does():
    random, count = np.random.default_rng(4), reader.MANY_LINES + 5000
    minutes = pd.to_timedelta(random.integers(0, 60 * 24 * 364, count), "min")
    sales = pd.DataFrame({"date": pd.Timestamp("2026-01-05") + minutes})
    sales = sales.assign(
        product=random.choice(["Lid", "007"], count), quantity=random.integers(-2, 50, count)
    )
    weekly = sales.pivot_table("quantity", sales.date.dt.to_period("W"), "product", "sum")
    data = load(PRODUCTS, sales=sales).with_settings(time_unit="week").data
    assert data.demand == pytest.approx(weekly.mean()[["Lid", "007"]].to_numpy())
    assert data.demand_sd == pytest.approx(weekly.std()[["Lid", "007"]].to_numpy())


def test_more_lines_than_the_limit_are_refused_with_the_limit(read):
    with pytest.raises(InputError, match=r"more than 1,000,000 rows of sales\. Add them up"):
        read("product,date,quantity\n" + "Lid,2026-01-05,1\n" * 1_002_000)
