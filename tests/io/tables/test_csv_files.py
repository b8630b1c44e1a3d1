"""Files as people save them give the clean file's result."""

import pytest

import locprice
from locprice import InputError

IDS = ["007", "NA", "060750479.10", "1E5", "Томск", "A-1", "A+1"]
ROWS = [("id", "budget"), *((name, f"{1000 * at}.5") for at, name in enumerate(IDS, 1))]
CLEAN = "".join(f"{name},{budget}\n" for name, budget in ROWS)
EUROPEAN = CLEAN.replace(",", ";").replace("000.5", ".000,5")
COSTS = "site,customer,cost\n" + "".join(f"{site},{name},{at}\n" for site in "AB" for at, name in enumerate(IDS))

FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1251": EUROPEAN.encode("cp1251"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "european": EUROPEAN,
    "semicolons, points": CLEAN.replace(",", ";"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "spaces in numbers": EUROPEAN.replace(".000", "\u00a0000").replace(",5", ",50 ₽"),
    "dollars": "id,budget\n" + "".join(f'{name},"${float(budget):,.2f}"\n' for name, budget in ROWS[1:]),
    "case and spaces": CLEAN.replace("id,budget", " Customer ID ,BUDGET (EUR)").replace(",", " , "),
    "titles": "Customers, spring\nBy region, draft\n\n" + EUROPEAN,
    "blank rows": "\n" + CLEAN.replace("\n", "\n,\n\n"),
    "comment": CLEAN + "# the end\n",
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "formula guards": "id,budget\n" + "".join(f'="{name}",{budget}\n' for name, budget in ROWS[1:]),
}


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms(folder, form):
    market = locprice.read(folder(customers=FORMS[form], costs=COSTS), encoding="cp1251")
    assert list(market.customers) == IDS
    assert market.budget.tolist() == [1000.5 + 1000 * at for at in range(len(IDS))]
    assert len(market.routes.cost) == 2 * len(IDS)


@pytest.mark.parametrize(
    ("customers", "message"),
    [
        ("id,budget\nc,9\nd,7,5\n", "row 3: has more cells"),
        ('id,budget\nc,9\n"d,7\n', "row 3: a quote is opened"),
        ("Title\n\nid,budget\nc,9\n\nd,NaN\n", r"customers\.csv, row 6, column 'budget': 'NaN' is not a number"),
        ("id,budget\nc,9\nd\n", "row 3, column 'budget': the cell is empty"),
        ("id,budget\nc,9\nd,-1\n", "row 3, column 'budget': '-1' must not be negative"),
        ("id,budget\nc,9\nd,1e99\n", "row 3, column 'budget': '1e99' is too large"),
        ("id,budget\nc,9\nc,7\n", "row 3, column 'id': the id 'c' is repeated from row 2"),
        ("id,budget,Budget\nc,9,1\nd,7,1\n", "could be budget"),
        ("id,budget,population,households\nc,9,1,1\nd,7,1,1\n", "could be demand"),
        ("id,income\nc,9\nd,7\n", "no column for budget among 'id', 'income'.*--budget"),
        ("id,budget\n", "no rows"),
        (",,\n", "empty"),
        ("", "empty"),
    ],
)
def test_bad_tables(folder, customers, message):
    with pytest.raises(InputError, match=message):
        locprice.read(folder(customers=customers))


@pytest.mark.parametrize("middle", ["", "\n", '"x, y",3,\n', "short,3\n"], ids=["regular", "blank", "quoted", "ragged"])
def test_a_large_file_keeps_its_values_and_row_numbers(folder, middle):
    half = ["".join(f"{at:07},{at},padding\n" for at in range(first, first + 30_000)) for first in (0, 30_000)]
    text = "Title\nid,budget,note\n" + half[0] + middle + half[1]
    costs = "site,customer,cost\nA,0059999,1\n"
    market = locprice.read(folder(customers=text, costs=costs))
    assert len(market.customers) == 60_000 + bool(middle.strip())
    assert (market.customers[-1], market.budget[-1]) == ("0059999", 59_999)
    with pytest.raises(InputError, match=f"row {60_003 + bool(middle)}, column 'budget': 'ten'"):
        locprice.read(folder(customers=text + "last,ten,\n", costs=costs))
