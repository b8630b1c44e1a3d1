import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import locprice
from locprice.report.answer import certainty
from locprice.report.grids import figure_text
from tests.report.solved import AWKWARD, awkward, result_for, shops
from tests.support import ROOT


def plots_on(page):
    figures = page.locator("figure").all()
    assert all(figure.locator("svg").bounding_box()["height"] > 100 for figure in figures)
    return [figure.get_attribute("id") for figure in figures]


def rows_of(page, title):
    rows = page.locator("section", has=page.get_by_role("heading", name=title, exact=True)).locator("tr")
    return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent))")


@pytest.mark.parametrize(
    ("kind", "plots"),
    [
        ("location", ["map", "trips"]),
        ("market", ["map", "prices"]),
        ("competition", ["map"]),
        ("partnership", ["programme", "spending"]),
    ],
)
def test_solve_and_report_give_the_same_page_of_each_example(cli, visit, tmp_path, kind, plots):
    example, saved, first = ROOT / "examples" / kind, tmp_path / "result.json", tmp_path / "first.html"
    limits = ("--method", "search", "--iterations", 50, "--threads", 1)
    assert cli("solve", example, *limits, "-o", saved, "--report", first).status == 0
    assert cli("report", example, saved) == (0, f"{tmp_path / 'result.html'}\n", "")
    assert first.read_bytes() == (tmp_path / "result.html").read_bytes()
    page = visit(first, scripts=False)
    assert figure_text(locprice.read_result(saved).objective) in page.inner_text("h1")
    assert plots_on(page) == [*plots, "progress"]
    assert page.locator("#live-map:visible, .how:visible, button").count() == 0
    page.set_viewport_size({"width": 380, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_a_market_page_has_the_figures_of_the_plan(show):
    page = show(*shops(), scripts=False)
    assert page.inner_text("h1") == "The plan earns a profit of 4."
    assert rows_of(page, "Open sites")[1:] == [["North", "3", "2", "3", "9", "3", "2", "4", "4"]]
    assert rows_of(page, "Customers")[3] == ["c", "-", "-", "-", "8", "1", "0"]
    assert {"North · price 3", "Not served", "Site left closed"} <= set(page.locator("#map text").all_text_contents())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "does not say how far"),
        ({"bound": 20, "gap": 0.8}, "not proved optimal. No plan can beat 20, so the best is at most 16 higher"),
        ({"status": "unknown", "plan": None, "objective": None, "trace": [[0.1, None, 20]]}, "may still exist"),
        ({"status": "infeasible", "plan": None, "objective": None, "trace": [[0.1, None, None]]}, "This is proved:"),
    ],
)
def test_the_page_says_how_sure_the_answer_is(show, changes, words):
    market, result = shops()
    assert words in show(market, replace(result, **changes), scripts=False).inner_text(".certainty")


@pytest.mark.parametrize(
    ("kind", "mapped", "plot"),
    [
        ("market", True, "map"),
        ("market", False, "shares"),
        ("location", True, "map"),
        ("location", False, "shares"),
        ("competition", True, "map"),
        ("competition", False, "shares"),
        ("partnership", False, "programme"),
    ],
)
def test_ids_stay_text(show, kind, mapped, plot):
    problem, result = awkward(kind, mapped=mapped)
    page = show(problem, replace(result, method=AWKWARD[0]))
    assert page.locator("img, main script").count() == 0
    assert set(AWKWARD) <= set(page.locator("td").all_text_contents())
    labels = page.locator(f"#{plot} text").all_text_contents()
    assert [name for name in AWKWARD if not any(label.startswith(name) for label in labels)] == []


@pytest.mark.parametrize("kind", ["market", "competition", "partnership", "location"])
def test_a_notebook_shows_the_answer_and_a_table(visit, tmp_path, kind):
    _, result = awkward(kind)
    (tmp_path / "cell.html").write_text(f'<meta charset="utf-8">{result._repr_html_()}', encoding="utf-8")
    page = visit(tmp_path / "cell.html")
    assert figure_text(result.objective) in page.inner_text("strong")
    assert sorted(page.locator("td:first-child").all_text_contents()) == sorted(AWKWARD)


def test_a_bound_that_rounds_to_the_profit_is_not_spelled_out():
    result = replace(shops()[1], objective=3950341.783509, bound=3950341.784749, gap=3e-10)
    assert certainty(result).startswith("This is not proved optimal, but the best is at most 0.00124 higher")


def test_a_page_of_100_000_customers_stays_small(show, tmp_path):
    market = locprice.generate("market", sites=12, customers=100_000, decimals=2)
    result = result_for(market, {"prices": dict(zip(market.sites, np.linspace(30, 41, 12).tolist(), strict=True))})
    page = show(market, result)
    assert (tmp_path / "page.html").stat().st_size < 3_000_000
    assert page.locator("*").count() < 15_000
    assert f"{len(result.plan['assignment']):,} of 100,000" in page.inner_text("dl")
    assert "Each dot stands for nearby customers" in page.inner_text(".lp-legend")
    page.click("summary")
    assert "The first 1,000 of 100,000 rows." in page.inner_text("details")


def test_a_page_with_a_map_carries_its_licences(tmp_path):
    geography = {"system": "latlon", "sites": [[50, 14]], "customers": [[54, 10]]}
    market = locprice.Market([[1]], [5], geography=geography)
    locprice.write(locprice.solve(market), tmp_path / "plan.html", problem=market)
    footer = " ".join((tmp_path / "plan.html").read_text(encoding="utf-8").partition("<footer>")[2].split())
    assert "GNU Lesser General Public License" in footer
    assert "Vladimir Agafonkin. Copyright (c) 2010-2011, CloudMade" in footer
    assert "Redistribution and use in source and binary forms" in footer


def test_a_page_and_a_workbook_name_what_was_solved(tmp_path):
    problem, result = shops()
    names = {"data_name": "towns.xlsx", "scenario_name": "<b>Plan B", "changes": ["Brno is open", "Budget 400"]}
    for name in ("plan.html", "plan.xlsx"):
        locprice.write(result, tmp_path / name, problem=problem, **names)
    header = (tmp_path / "plan.html").read_text(encoding="utf-8").partition("<header>")[2].partition("</header>")[0]
    assert "towns.xlsx · &lt;b&gt;Plan B" in header
    assert "<li>Brno is open</li><li>Budget 400</li>" in header
    book = CalamineWorkbook.from_path(tmp_path / "plan.xlsx")
    summary = book.get_sheet_by_name("summary", load_merged_cells=False).to_python()
    assert summary[1][:3] == ["towns.xlsx", "<b>Plan B", "Brno is open; Budget 400"]


@pytest.mark.skipif(shutil.which("pdftotext") is None, reason="needs pdftotext")
def test_a_printed_table_has_its_headings_on_every_sheet(show, tmp_path):
    market = locprice.Market([[1] * 150], 5, customers=[f"town{number}" for number in range(150)])
    page = show(market, result_for(market, {"prices": {"1": 3}}))
    page.click("summary")
    page.pdf(path=tmp_path / "page.pdf")
    text = subprocess.run(["pdftotext", "-layout", tmp_path / "page.pdf", "-"], capture_output=True, check=True).stdout
    sheets = [sheet for sheet in text.split(b"\f") if b"town" in sheet]
    assert len(sheets) > 2
    assert all(b"Buys at" in sheet for sheet in sheets)


def test_thousands_of_rivals_are_no_markers(show):
    rng = np.random.default_rng(0)
    places = {name: rng.random((count, 2)) for name, count in (("sites", 2), ("customers", 3), ("rivals", 3000))}
    rivals = {"transport": np.ones((3000, 3)), "price": [9] * 3000}
    market = locprice.Market(np.ones((2, 3)), 8, open=1, rivals=rivals, geography=places | {"system": "xy"})
    page = show(market, result_for(market, {"prices": {"1": 3.5}}))
    assert (page.locator(".lp-rival").count(), page.locator(".lp-open").count()) == (0, 1)
    assert "of the 3,000 rivals are shown" in page.inner_text(".lp-legend")
    assert "Site 1 · price 3.50" in page.locator(".lp-label").all_inner_texts()
