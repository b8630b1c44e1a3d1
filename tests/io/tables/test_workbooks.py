import zipfile

import pytest
import xlsxwriter

import locprice
from locprice import InputError


def workbook(path, edit=lambda costs: None):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Notes").write("A1", "Nothing to read")
        book.add_worksheet(" Sites").write_column("B3", ["Our sites", "ID", "007", 12])
        customers = book.add_worksheet("CUSTOMERS")
        customers.write_column("A1", ["Name", "c", "d"])
        customers.write_column("B1", ["Budget", 1.234, "7,5"])
        costs = book.add_worksheet("Distances")
        for row, cells in enumerate([[None, "c", "d"], ["007", 1, None], [12, 5, 2]]):
            costs.write_row(row, 0, cells)
        edit(costs)
    return path


def test_numbers_and_text_cells(tmp_path):
    path = workbook(tmp_path / "book.xlsx", lambda costs: costs.write_formula("B2", "=1+2", None, 3))
    fields = locprice.read(path).to_dict()
    assert (fields["sites"], fields["budget"]) == (["007", "12"], [1.234, 7.5])
    assert fields["transport"] == [[3, None], [5, 2]]


@pytest.mark.parametrize("saved", ["#DIV/0!", ""])
def test_a_failed_formula_is_not_a_blank(tmp_path, saved):
    path = workbook(tmp_path / "book.xlsx", lambda costs: costs.write_formula("C2", "=1/0", None, saved))
    with pytest.raises(InputError, match="sheet 'Distances', row 2, column 'd': '#"):
        locprice.read(path)


def test_a_stray_far_cell_is_refused(tmp_path):
    with pytest.raises(InputError, match="too large"):
        locprice.read(workbook(tmp_path / "book.xlsx", lambda costs: costs.write("XFD1048576", 1)))


def test_a_workbook_that_inflates_hugely_is_refused(tmp_path):
    path = workbook(tmp_path / "book.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 40_000_000)
    with pytest.raises(InputError, match=r"too large.*unpacked"):
        locprice.read(path)


def test_damaged_and_old_workbooks(tmp_path):
    path = workbook(tmp_path / "book.xlsx")
    for content, message in ((path.read_bytes()[:3000], "damaged"), (b"\xd0\xcf\x11\xe0\0", "save it as .xlsx")):
        path.write_bytes(content)
        with pytest.raises(InputError, match=message):
            locprice.read(path)
