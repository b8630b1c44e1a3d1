"""Write a problem as the tables that read back as the same problem."""

from pathlib import Path

from locprice.io import spreadsheets
from locprice.io.tables import declared
from locprice.io.tables.grid import PADDING
from locprice.io.tables.headings import Catalogue
from locprice.io.tables.sources import tables_in
from locprice.model.errors import InputError
from locprice.model.family import Tables
from locprice.model.problem import Problem


def save(tables: Tables, path: Path, catalogue: Catalogue) -> None:
    """Write a workbook if the name ends in .xlsx, and otherwise a folder of CSV files."""
    if path.suffix.lower() == ".xlsx":
        spreadsheets.write_workbook(path, tables)
        return
    for name, other in tables_in(path, catalogue) if path.is_dir() else ():
        if name and not (name in tables and other.name == f"{name}.csv"):
            raise InputError(f"{other} would be read as part of this problem; remove it, or choose another folder")
    spreadsheets.write_folder(path, tables)


def as_tables(problem: Problem) -> Tables:
    """Return a problem as its tables, with every single value among the settings."""
    rest = {key: value for key, value in problem.to_dict().items() if key != "locprice"}
    tables = declared.take_columns(problem.family, rest)
    problem.family.tables.write(rest, tables)
    for name, columns in tables.items():
        for text in columns.get("id", ()):
            if text != text.strip(PADDING) or "\0" in text:
                raise InputError(f"{name}: a table cannot keep the id {text!r}, since spaces round a cell are dropped")
    return tables | {"settings": {"setting": list(rest), "value": list(rest.values())}}
