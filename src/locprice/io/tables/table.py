"""Hold a grid whose header has been found: columns by what they mean, and errors that name file, row and column."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from locprice.io.tables import amounts, numbers, units, yes_no
from locprice.io.tables.choices import NONE, Choices
from locprice.io.tables.declarations import COORDINATES
from locprice.io.tables.frames import INDEX
from locprice.io.tables.grid import NOT_CALCULATED, Cells, Grid, column_letters, flags, is_filled, is_number, matches
from locprice.io.tables.header import find_header, headed, recognised, units_row
from locprice.io.tables.headings import Catalogue
from locprice.io.tables.names import Names, distinct, first_repeat
from locprice.model.arrays import Flags, Floats, Ints
from locprice.model.errors import Answer, InputError, Question, unknown

_COUNTS = ("demand", "load", "capacity", "opening_cost")
"""These fields are so often in the thousands that 1.200 is no sign of a decimal point."""
_MOST_OFFERS = 6
_SAMPLE, _STYLE_SAMPLE = 200, 2000
"""A guess at what a column holds goes by so many cells, and one at its decimal mark by the second number."""
_TOTAL = r"(?i)^((grand |sub)?totals?|sum|summe|gesamt|итого|всего):?$"
_SHEET_ERROR = r"^#(N/A|REF!|VALUE!|DIV/0!|NAME\?)$"
NO_LIMIT = r"(?i)^(\+?inf|infinity|∞|unlimited|no[ _]?limit|na|nan|null)$"
UNNAMED = "Unnamed: 0"
"""What pandas calls a first column that has no heading."""
_TOOLS = {
    "osmnx": ({"osmid"}, {"u", "v", "key"}, {"highway", "oneway", "length"}),
    "qneat3": ({"network_cost", "total_cost"},),
    "r5": ({"from_id", "to_id"},),
}
"""Sets of headings, any of which shows that a tool wrote the table."""
_AMOUNT = re.compile(r"(\W{0,3}|[A-Z]{3} |[A-Z]{1,2}\$ ?)\d[\d.,'\s]*([eE][-+]?\d+)?\D{0,6}")
_MONEY_OR_RATE = re.compile(r"(?![Nn]/[Aa])[^#\d]*[/€$£][^#\d]*|[A-Z]{3}")


class Table:
    """A table finds the column of each field, and records which columns have been read."""

    beside: tuple[int, ...] = ()
    """In a matrix, the columns such as lat and lon that describe its rows."""

    def __init__(
        self,
        catalogue: Catalogue,
        name: str,
        grid: Grid,
        choices: Choices,
        header: int | None = None,
        titles: Sequence[str] | None = None,
    ) -> None:
        """Find the header, unless its row of the grid is known. `titles` are the headings of a table that has none."""
        self.name, self.grid, self.place, self.choices, chosen = name, grid, grid.place, choices, choices.columns
        self.catalogue, self.fields = catalogue, catalogue.columns[name]
        head = grid.head()
        if not any(map(any, head)):
            raise InputError(f"{self.place}: the table is empty")
        if header is None:
            header = find_header(catalogue, head, name, chosen) if grid.first_row else 0
        self.header = header
        self.headings = head[self.header] if titles is None else tuple(titles)
        self._chosen = {field: heading for field, heading in chosen.items() if heading != NONE}
        self.declined = chosen.keys() - self._chosen.keys()
        """The fields that the user says have no column."""
        self.ignored = {c for text in choices.ignored for c in range(len(self.headings)) if self.is_called(c, text)}
        """The columns that the user says are not to be used."""
        self._adopted: dict[str, int] = {}
        below = [row for row in head[self.header + 1 :] if any(row)]
        self.units = {} if titles or name == "settings" else units_row(catalogue, self.headings, name, below)
        """By column, the cells of a row of units under the header."""
        self.remarks = ["a row of units is skipped"] if self.units else []
        self.direction = ""
        """In a table of pairs or roads, how its ends were understood."""
        self.used: dict[int, str] = {}
        """The field of each column that has been read."""

    @cached_property
    def rows(self) -> Ints:
        """Return the grid's rows that hold data: not blank, and not a comment."""
        first, *others = self.grid.columns
        kept = np.zeros(len(first), dtype=bool)
        for column in others:
            kept |= is_filled(column)
        is_comment = flags(pc.starts_with(first, "# ")) & (sum(map(bool, self.headings)) > 1)
        kept |= is_filled(first) & ~is_comment
        kept[: self.header + 1] = False
        if self.units:
            kept[kept.argmax()] = False
        if self.grid.widths is not None:
            self._refuse_spills(kept, int(self.grid.widths[max(self.header, 0)]))
        return np.flatnonzero(kept)

    def _refuse_spills(self, kept: Flags, width: int) -> None:
        for column in self.grid.columns[width:]:
            if (spilt := kept & is_filled(column)).any():
                raise InputError(
                    f"{self.place}, row {int(spilt.argmax()) + 1}: has more cells than the header's {width}; "
                    f"a value that holds {self.grid.delimiter!r} must be in quotes"
                )

    def refuse_short_rows(self, column: int, rows: Ints) -> None:
        if self.grid.widths is not None and (short := self.grid.widths[rows] <= column).any():
            row = rows[short.argmax()] + 1
            raise InputError(f"{self.place}, row {row}: has fewer cells than the header; is the file cut off?")

    def refuse_empty(self) -> None:
        if not len(self):
            raise InputError(f"{self.place}: there are no rows under the header")

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, field: str) -> int | None:
        """Return the column that holds a field."""
        if field in self._chosen:
            return self._find_chosen(field)
        if field in self._adopted or field in self.declined:
            return self._adopted.get(field)
        if not (ranks := self.fitting(field)):
            return self.headings.index(INDEX) if field == "id" and INDEX in self.headings else None
        best = min(ranks.values())
        # A place may well have both a code and a name. Two spellings of an amount are two different amounts.
        found = [c for c, rank in ranks.items() if rank == best or (best > 0 and field not in self.catalogue.labels)]
        return self._only(field, found)

    def fitting(self, field: str) -> dict[int, int]:
        """Return the free columns whose headings mean a field, each with the rank of its spelling."""
        taken = {*map(self._find_chosen, self._chosen), *self._adopted.values(), *self.ignored}
        ranks = ((c, self.catalogue.rank(text, field, self.name)) for c, text in enumerate(self.headings))
        return {column: rank for column, rank in ranks if rank is not None and column not in taken}

    def adopt(self, field: str, column: int) -> None:
        """Take a column for a field, whatever its heading."""
        self._adopted[field] = column

    def is_called(self, column: int, text: str) -> bool:
        """Return whether `text` is the column's heading, alone or after the table's name and a dot."""
        heading = self.headings[column].casefold()
        return text.strip().casefold() in (heading, f"{self.name}.{heading}")

    def is_chosen(self, field: str) -> bool:
        return field in self._chosen

    def heading(self, field: str) -> str:
        return self.headings[self.find(field) or 0]

    def label(self, column: int) -> str:
        """Return a heading, with its cell in the row of units."""
        return f"{self.headings[column]} {self.units.get(column, '')}".strip()

    def is_from(self, tool: str) -> bool:
        present = {heading.casefold() for heading in self.headings}
        return any(signs <= present for signs in _TOOLS[tool])

    def is_counter(self, column: int) -> bool:
        """Return whether a column is a frame's default index: 0, 1, 2, ..."""
        if self.headings[column] != INDEX:
            return False
        return self.column(column).text[:_SAMPLE].to_pylist() == [str(row - 1) for row in self.rows[:_SAMPLE]]

    def holds_numbers(self, column: int) -> bool:
        """Return whether most of a column's first filled cells look like amounts."""
        filled = list(filter(None, self.column(column).text[:_SAMPLE].to_pylist()))
        return sum(bool(_AMOUNT.fullmatch(text)) for text in filled) * 2 > len(filled)

    def _find_chosen(self, field: str) -> int:
        wanted = self._chosen[field].strip()
        for simplify in (str, str.casefold):
            if found := [c for c, heading in enumerate(self.headings) if simplify(heading) == simplify(wanted)]:
                return self._only(field, found)
        raise InputError(f"{self._header_place()}: {unknown('column', wanted, filter(None, self.headings))}")

    def _only(self, field: str, found: list[int]) -> int:
        if len(found) > 1:
            one, other = (f"{self.headings[column]!r} (column {column_letters(column)})" for column in found[:2])
            cause = f"both {one} and {other} could be {field}"
            raise self.question(cause, self.offers(field, found), field=field, advice="rename one")
        return found[0]

    def answer(self, label: str, **columns: str) -> Answer:
        """Return the answer that names the headings of these fields."""
        return Answer(label, {"columns": {f"{self.name}.{field}": heading for field, heading in columns.items()}})

    def offers(self, field: str, columns: Iterable[int]) -> list[Answer]:
        """Return an answer for each of these columns that its heading tells from the others."""
        texts = [text for column in columns if self.headings.count(text := self.headings[column]) == 1]
        return [self.answer(f"{text} is {field}", **{field: text}) for text in texts[:_MOST_OFFERS]]

    def question(self, cause: str, answers: Iterable[Answer], **about: str) -> Question:
        return Question(cause, answers, **{"place": self.place, "table": self.name} | about)

    def _header_place(self) -> str:
        return f"{self.place}, row {self.header + 1}" if self.grid.first_row else self.place

    def has(self, field: str) -> bool:
        """Return whether the field has a column with anything in it."""
        column = self.find(field)
        return column is not None and bool(is_filled(self.column(column).text).any())

    def missing(self, field: str, advice: str = "") -> InputError:
        """Return the question for a field that has no column."""
        listed = ", ".join(repr(heading[:30]) for heading in self.headings[:15] if heading and heading != INDEX)
        free = [c for c in self.unread_columns()[:50] if not self.catalogue.field_for(self.headings[c], self.fields)]
        free = [column for column in free if field in self.catalogue.labels or self.holds_numbers(column)]
        advice = f"name one with --column {self.name}.{field}=HEADING{advice}"
        cause = f"there is no column for {field} among {listed}"
        return self.question(cause, self.offers(field, free), place=self._header_place(), field=field, advice=advice)

    def cells(self, field: str) -> Cells:
        """Return a field's cells, and count its column as used."""
        if (column := self.find(field)) is None:
            raise self.missing(field)
        self.used[column] = field
        cells = self.column(column)
        if field in self.catalogue.labels:  # Any other text would pass for an id.
            cells.refuse(flags(pc.equal(cells.text, NOT_CALCULATED)), "has no value")
        return cells

    def column(self, column: int) -> Cells:
        rows, text = self.rows, self.grid.columns[column]
        is_run = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
        typed = None if self.grid.typed is None else self.grid.typed[column][rows]
        text = text.slice(rows[0], len(rows)) if is_run else text.take(rows)
        return Cells(text, typed, lambda index: self.cell_place(rows[index], column))

    def cell_place(self, row: int, column: int) -> str:
        heading = self.headings[column][:40]
        where = repr(heading) if heading and row != self.header else column_letters(column)
        return f"{self.place}, row {row + self.grid.first_row}, column {where}"

    @cached_property
    def style(self) -> numbers.Style:
        # Coordinates are often pasted from a map, with points, into a table of commas: they are no evidence.
        fields = set(self.fields) - {*self.catalogue.labels, *COORDINATES}
        columns = headed(self.catalogue, self.headings, self.name, fields)
        samples = []
        for cells in map(self.column, columns):
            text = cells.text[:_STYLE_SAMPLE]
            samples += (text if cells.typed is None else text.filter(~cells.typed[:_STYLE_SAMPLE])).chunks
        nearby = numbers.shown_mark(pa.chunked_array(samples, pa.string()))
        return numbers.Style(self.choices.decimal, nearby, self.grid.delimiter in (None, ","))

    def _parse(self, field: str, cells: Cells) -> Floats:
        style = self.style
        if field in _COUNTS and not self.choices.is_saved:
            style = style._replace(point_is_usual=False)
        return self.scaled(numbers.parse(cells, style, degrees=field in ("lat", "lon")), self.find(field) or 0)

    def scaled(self, values: Floats, column: int) -> Floats:
        """Return amounts times the thousand or million that their column's heading states."""
        if (scale := units.scale(self.label(column))) == 1:
            return values
        if (remark := f"{self.label(column)!r} is multiplied by {scale:,}") not in self.remarks:
            self.remarks.append(remark)
        decimals = amounts.decimals_of(finite := values[np.isfinite(values)])
        values[np.isfinite(values)] = finite * scale if decimals is None else amounts.rounded(finite * scale, decimals)
        return values

    def numbers(self, field: str, *, signed: bool = False, blank: float | None = None) -> Floats:
        """Return a field's amounts. An empty cell is refused, unless `blank` gives its value."""
        cells = self.cells(field)
        if blank is None:
            cells.refuse_blanks()
        if len(self) > 1 and _MONEY_OR_RATE.fullmatch(cells.text[0].as_py()):
            raise cells.error(0, f"{cells.quoted(0)} is not a number; if this is a row of units, leave its id blank")
        values = self._parse(field, cells)
        if not signed:
            cells.refuse(values < 0, "must not be negative")
        return values if blank is None else np.where(np.isnan(values), blank, values)

    def limits(self, field: str) -> Floats:
        """Return amounts, with infinity where a cell is blank or says that there is no limit."""
        cells = self.cells(field)
        values = self._parse(field, cells.blanked(matches(cells.text, NO_LIMIT)))
        cells.refuse(values < 0, "must not be negative; where there is no limit, leave the cell blank")
        return np.where(np.isnan(values), np.inf, values)

    def flags(self, field: str) -> Flags:
        """Return which rows say yes, or give the status that the field is named after."""
        cells, column = self.cells(field), self.find(field) or 0
        has_exclusions = yes_no.is_among(cells, yes_no.EXCLUDED).any()
        if field.endswith("required") and self.find("excluded") is None and has_exclusions:
            self.adopt("excluded", column)
        is_shared = sum(self.find(other) == column for other in self.catalogue.flags) > 1
        return yes_no.read(cells, field, (*yes_no.REQUIRED, *yes_no.EXCLUDED) * is_shared)

    def says_yes(self, column: int, field: str) -> Flags | None:
        """Return which rows would say yes if the column were this field, or None if it could not be."""
        try:
            return yes_no.read(self.column(column), field, yes_no.EXCLUDED * field.endswith("required"))
        except InputError:
            return None

    def ids(self, field: str = "id") -> list[str]:
        """Return a column of distinct names, exactly as typed."""
        cells = self.cells(field)
        self.refuse_empty()
        cells.refuse_blanks()
        if len(pc.unique(cells.text)) < len(self) and (repeat := first_repeat(distinct(cells)[1])):
            earlier = self.rows[repeat[0]] + self.grid.first_row
            raise cells.error(repeat[1], f"the id {cells.quoted(repeat[1])} is repeated from row {earlier}")
        names = cells.text.to_pylist()
        if not self.choices.is_saved:
            cells.refuse(matches(cells.text, _SHEET_ERROR), "is a spreadsheet's error, and no id")
            if re.match(_TOTAL, names[-1]) and not self.is_chosen(field):
                answers = [self.answer("it is a place", id=self.heading(field))]
                cause, place = f"{names[-1]!r} looks like a total", cells.place(len(names) - 1)
                raise self.question(cause, answers, place=place, advice="delete it")
        return names

    def first_row(self) -> list[str]:
        """Return the cells that were taken for headings, without a frame's index and the blanks at the end."""
        cells = [text for text in self.headings if text != INDEX]
        return cells[: max((at + 1 for at, text in enumerate(cells) if text), default=0)]

    def lacks_header(self, ids: Names | None = None) -> bool:
        """Return whether the supposed header has no known heading, and holds a number or starts with one of `ids`."""
        cells = self.first_row()
        if not cells or not cells[0] or self._chosen or recognised(self.catalogue, cells, self.name, {}):
            return False
        return any(map(is_number, cells)) or (ids is not None and ids.position(cells[0]) >= 0)

    def no_header(self) -> InputError:
        start = ", ".join(self.first_row()[:6])[:80]
        advice = "add a row that names the columns, or if this is one, name them with --column FIELD=HEADING"
        return InputError(f"{self.place}: there is no header row: it starts with {start!r}; {advice}")

    def unread_columns(self) -> list[int]:
        """Return the columns that have a heading and were not read."""
        return [c for c, heading in enumerate(self.headings) if c not in self.used and heading not in ("", INDEX)]

    def describe(self) -> str:
        used = [
            field if self.headings[column] == field else f"{field} from {self.headings[column]!r}"
            for column, field in sorted(self.used.items())
        ]
        unused = ", ".join(repr(self.headings[column]) for column in self.unread_columns())
        parts = (self.grid.stands_for or f"{len(self):,} row{'s' * (len(self) != 1)}", ", ".join(used), *self.remarks)
        return f"{self.place}: {'; '.join(filter(None, parts))}" + f"; not used: {unused}" * bool(unused)
