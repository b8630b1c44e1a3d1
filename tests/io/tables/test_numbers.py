import pytest

import locprice
from locprice import InputError


def budgets(folder, first, second, delimiter=",", **options):
    text = f'id{delimiter}budget\nc{delimiter}"{first}"\nd{delimiter}"{second}"\n'
    return locprice.read(folder(customers=text), **options).budget.tolist()


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5 руб.", 1234.5),  # noqa: RUF001
        ("CHF 1'234.50", 1234.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("12,34,567", 1234567),
        ("0,123", 0.123),
        ("1234,567", 1234.567),
        ("1.234", 1.234),
        ("1,5E+03", 1500),
        ("€12", 12),
        ("+.5", 0.5),
    ],
)
def test_spellings(folder, written, meant):
    assert budgets(folder, written, "7") == [meant, 7]


@pytest.mark.parametrize(("written", "delimiter"), [("1,234", ","), ("1,234", ";"), ("1.234", ";")])
def test_what_reads_two_ways_is_refused_until_the_mark_is_stated(folder, written, delimiter):
    with pytest.raises(InputError, match=f"row 2, column 'budget': '{written}' could have .* --decimal"):
        budgets(folder, written, "7", delimiter)
    assert budgets(folder, written, "7", delimiter, decimal=written[1])[0] == 1.234
    assert budgets(folder, written, "7", delimiter, decimal=",."[written[1] == ","])[0] == 1234


def test_other_cells_settle_the_mark(folder):
    assert budgets(folder, "1,234", "7.5") == [1234, 7.5]
    assert budgets(folder, "1,234", "7,5") == [1.234, 7.5]
    assert locprice.read(folder(customers="id;budget;demand\nc;9,5;1.200\nd;7;3\n")).demand.tolist() == [1200, 3]


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("1.5", "2,5", "another decimal mark"),
        ("$5", "€6", "another currency"),
        ("(5)", "1", "negative"),
        *((text, "1", "not a number") for text in ("12 34", "1,2,3", "5k", "5%", "inf", "0x10", "1_000", "$", "1-2")),
    ],
)
def test_refusals(folder, first, second, message):
    with pytest.raises(InputError, match=message):
        budgets(folder, first, second)
