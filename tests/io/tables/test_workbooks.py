import re
import zipfile

import pytest
import xlsxwriter

import locprice
from locprice import InputError
from tests.support import ROOT

FAULTS = ROOT / "tests" / "cases" / "faults"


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


def rewritten(path, edit, part="xl/worksheets/sheet4.xml"):
    """The workbook with other XML in one part, by default the distances."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert edit(parts[part]) != parts[part]
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, edit(xml) if name == part else xml)
    return path


def with_cell(tmp_path, cell, spelling=str):
    """`cell` is the XML of B2, the distance from 007 to c."""
    return rewritten(
        workbook(tmp_path / "book.xlsx"), lambda xml: spelling(xml.replace('<c r="B2"><v>1</v></c>', cell))
    )


def transport(path):
    return locprice.read(path).to_dict()["transport"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("formula-never-calculated", "'customers', row 2, column 'budget': .*open the workbook and save it"),
        ("error-cell-indented", "'costs', row 2, column 'x': '#N/A'"),
        ("shared-formula", "'costs', row 2, column 'y': .*open the workbook and save it"),
        ("huge-duration", "'costs': row 2: a cell is formatted as a date or a duration"),
    ],
)
def test_a_cell_without_a_usable_value_is_named(name, message):
    with pytest.raises(InputError, match=f"{name}.xlsx, sheet {message}"):
        locprice.read(FAULTS / f"{name}.xlsx")


@pytest.mark.parametrize(("heading", "cells"), [("id", ["A2"]), ("name", ["A2", "A3"])])
def test_a_formula_that_was_never_calculated_is_no_id(tmp_path, heading, cells):
    with xlsxwriter.Workbook(tmp_path / "sites.xlsx") as book:
        sheet = book.add_worksheet()
        for row, values in enumerate([[heading, "x", "y"], ["a", 0, 0], ["b", 3, 4]]):
            sheet.write_row(row, 0, values)
        for cell in cells:
            sheet.write_formula(cell, '="Site "&ROW()')
    with pytest.raises(InputError, match=f"row 2, column '{heading}': .*open the workbook and save it"):
        locprice.read(sites=tmp_path / "sites.xlsx", customers={"id": ["c"], "x": [0], "y": [0], "budget": [9]})


SPELLINGS = {
    "plain": str,
    "indented": lambda xml: re.sub("(<(?:c|f|v|row)[ >]|</c>)", r"\n  \1", xml),
    "prefixed": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "spaced": lambda xml: re.sub(r' ([rt])="(\w+)"', r"\n\1 = '\2'", xml),
    "no addresses": lambda xml: re.sub(r' r="[AB]?[23]"', "", xml),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ('<c r="B2" t="e"><v>#N/A</v></c>', "#N/A"),
        ('<c t="e" r="B2"><f t="shared" si="0"/><v>#SPILL!</v></c>', "#SPILL!"),
        ('<c r="B2"><f>C3</f></c>', "#FORMULA"),
        ('<c r="B2" t="str"><f>C3</f></c>', "#FORMULA"),
        ('<c r="B2"><f t="shared" si="0"/><v> </v></c>', "#FORMULA"),
        ('<c r="B2"><f>C3</f><v>0</v></c>', "#FORMULA"),
    ],
)
def test_failed_cells_are_found_however_the_xml_is_spelt(tmp_path, cell, text, spelling):
    with pytest.raises(InputError, match=f"row 2, column 'c': '{text}"):
        locprice.read(with_cell(tmp_path, cell, SPELLINGS[spelling]))


@pytest.mark.parametrize("value", ["17", "\n 17\n"])
def test_a_value_is_read_whole_however_the_xml_is_spelt(tmp_path, value):
    assert transport(with_cell(tmp_path, f'<c r="B2"><v>{value}</v></c>')) == [[17, None], [5, 2]]


@pytest.mark.parametrize(
    ("cell", "cost"), [('<c r="B2"><f>1-1</f><v>0</v></c>', 0), ('<c r="B2" t="str"><f>""</f><v></v></c>', None)]
)
def test_a_calculated_formula_may_give_zero_or_a_blank(tmp_path, cell, cost):
    path = rewritten(with_cell(tmp_path, cell), lambda xml: xml.replace(' fullCalcOnLoad="1"', ""), "xl/workbook.xml")
    assert transport(path) == [[cost, None], [5, 2]]


def test_placeholders_are_known_where_calculation_is_manual(tmp_path):
    path = with_cell(tmp_path, '<c r="B2"><f>C3</f><v>0</v></c>')
    rewritten(
        path, lambda xml: xml.replace('fullCalcOnLoad="1"', 'calcMode="manual" calcOnSave="0"'), "xl/workbook.xml"
    )
    with pytest.raises(InputError, match="open the workbook and save it"):
        locprice.read(path)


def customers(tmp_path, rows, edit):
    """A market whose customers are `rows`, written from row 3 on."""
    with xlsxwriter.Workbook(tmp_path / "customers.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate(rows, start=2):
            sheet.write_row(row, 0, cells)
        edit(sheet)
    costs = {"site": ["A", "A"], "customer": ["c", "d"], "cost": [1, 2]}
    return locprice.read(sites={"id": ["A"]}, customers=tmp_path / "customers.xlsx", costs=costs)


def test_a_formula_never_calculated_matters_only_in_a_column_that_is_read(tmp_path):
    rows = [["id", "remark", "budget"], ["c", "=C4*2", 5], ["d", "=C5*2", 6]]
    assert list(customers(tmp_path, rows, lambda sheet: None).budget) == [5, 6]
    with pytest.raises(InputError, match=r"row 4, column 'budget': .*open the workbook"):
        customers(tmp_path, rows, lambda sheet: sheet.write_array_formula("B4:C5", "{=E4:F5}"))


def test_a_last_row_of_formulas_without_values_is_not_dropped(tmp_path):
    row = '<row r="4"><c r="B4"><f>B3</f></c></row></sheetData>'
    with pytest.raises(InputError, match="row 4"):
        locprice.read(rewritten(workbook(tmp_path / "book.xlsx"), lambda xml: xml.replace("</sheetData>", row)))


def test_merged_costs_hold_for_every_cell():
    assert transport(FAULTS / "merged-costs.xlsx") == [[7, 7], [3, 4]]


@pytest.mark.parametrize(
    ("cells", "value", "costs"),
    [("B2:C3", 4, [[4, 4], [4, 4]]), ("C2:C3", 4, [[1, 4], [5, 4]]), ("B2:C2", "7,5 EUR", [[7.5, 7.5], [5, 2]])],
)
def test_merged_ranges_of_any_shape(tmp_path, cells, value, costs):
    assert transport(workbook(tmp_path / "book.xlsx", lambda sheet: sheet.merge_range(cells, value))) == costs


def test_merged_titles_headings_and_notes_stay_one_cell(tmp_path):
    def merge(sheet):
        for cells, value in {
            "A1:C1": "Customers",
            "A3:A4": "id",
            "B3:C4": "budget",
            "B5:C6": 9,
            "A8:C8": "# Net",
        }.items():
            sheet.merge_range(cells, value)

    market = customers(tmp_path, [[], [], ["c"], ["d"]], merge)
    assert (market.customers, list(market.budget)) == (("c", "d"), [9, 9])


def test_an_id_merged_down_a_long_table(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "costs.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([["site", "customer", "cost"], [None, "c", 1], [None, "d", 2]]):
            sheet.write_row(row, 0, cells)
        sheet.merge_range("A2:A3", "A")
    market = locprice.read(sites={"id": ["A"]}, customers={"id": ["c", "d"]}, costs=tmp_path / "costs.xlsx", budget=5)
    assert market.to_dict()["transport"] == [[1, 2]]


@pytest.mark.parametrize(
    ("value", "layout"), [(-1e14, "[h]:mm"), (1e300, "[mm]:ss"), (2e9, 46), (-1e14, 14), (-1e14, "d/m/y")]
)
def test_an_impossible_duration_or_date_is_named(tmp_path, value, layout):
    with xlsxwriter.Workbook(tmp_path / "sites.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["id", "length", "time"])
        sheet.write_row("A2", [1, 1e14], book.add_format({"num_format": '0 "[m]"'}))
        sheet.write("C2", value, book.add_format({"num_format": layout}))
    with pytest.raises(InputError, match=r"row 2: a cell is formatted as a d"):
        locprice.read(workbook(tmp_path / "book.xlsx"), sites=tmp_path / "sites.xlsx")


def test_a_far_cell_counts_only_if_it_holds_something(tmp_path):
    far = '<row r="1048576"><c r="XFC1048576" s="0"/>{}</row></sheetData>'
    path = rewritten(workbook(tmp_path / "book.xlsx"), lambda xml: xml.replace("</sheetData>", far.format("")))
    assert transport(path) == [[1, None], [5, 2]]
    rewritten(workbook(path), lambda xml: xml.replace("</sheetData>", far.format("<c><v>1</v></c>")))
    with pytest.raises(InputError, match="too large"):
        locprice.read(path)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<worksheet", '<!DOCTYPE worksheet [<!ENTITY a "b">]><worksheet'),
        ('r="B2"', 'r="B0"'),
        ('<c r="B2"><v>1</v></c>', '<c r="B2" t="e"/>'),
        *(("<v>1</v>", f"<v>{value}</v>") for value in ("1&#55;", "<![CDATA[17]]>", "1<!-- a note -->7")),
        ("</sheetData>", ""),
        ("</sheetData>", "</sheetData><mergeCells>" + '<mergeCell ref="A1:XFD1048576"/>' * 2 + "</mergeCells>"),
    ],
)
def test_damaged_sheets(tmp_path, old, new):
    with pytest.raises(InputError, match=r"sheet 'Distances': .*damaged"):
        locprice.read(rewritten(workbook(tmp_path / "book.xlsx"), lambda xml: xml.replace(old, new)))


@pytest.mark.parametrize("name", ["market.xls", "market.ods"])
def test_other_kinds_of_workbook(name):
    assert transport(FAULTS / name) == [[1, None], [5, 2.5]]


def test_merged_numbers_in_ods_are_not_taken_for_blanks(tmp_path):
    (path := tmp_path / "book.ods").write_bytes((FAULTS / "market.ods").read_bytes())
    merged = 'table:number-columns-spanned="2" office:value="1"'
    with pytest.raises(InputError, match="merged numbers"):
        locprice.read(rewritten(path, lambda xml: xml.replace('office:value="1"', merged), "content.xml"))


@pytest.mark.parametrize(
    ("mask", "ids"),
    [("00000", ("02134", "123456")), (r"000\-000", ("002-134", "123-456")), ("#,##0", ("2134", "123456"))],
)
def test_an_id_keeps_the_zeros_that_its_format_shows(tmp_path, mask, ids):
    with xlsxwriter.Workbook(path := tmp_path / "customers.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("B2", ["id", "budget"])
        sheet.write_column("B3", [2134, 123456], book.add_format({"num_format": mask}))
        sheet.write_column("C3", [9, 7.5], book.add_format({"num_format": "000"}))
    costs = {"site": ["A", "A"], "customer": ids, "cost": [1, 2]}
    market = locprice.read(sites={"id": ["A"]}, customers=path, costs=costs)
    assert (market.customers, market.budget.tolist()) == (ids, [9, 7.5])


def test_padding_zeros_in_ods_are_not_dropped(tmp_path):
    (path := tmp_path / "book.ods").write_bytes((FAULTS / "market.ods").read_bytes())
    cell = r'<table:table-cell [^<>]*office:value="1"(/>|>.*?</table:table-cell>)'
    padded = '<table:table-cell office:value-type="float" office:value="1"><text:p>001</text:p></table:table-cell>'
    with pytest.raises(InputError, match="padding zeros"):
        locprice.read(rewritten(path, lambda xml: re.sub(cell, padded, xml), "content.xml"))


def test_sheets_that_are_not_named_after_their_tables(tmp_path, cli):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        for name, row in {"Stores": ["A", 0, 0], "Orte": ["c", 3, 4]}.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["id", "x", "y"])
            sheet.write_row(1, 0, row)
    assert f"--sites {path}:Stores" in cli("check", path, "--budget", 9).err
    for instance in ([path], []):
        market = locprice.read(*instance, sites=f"{path}:Stores", customers=f"{path}:Orte", budget=9)
        assert market.to_dict()["transport"] == [[5]]
