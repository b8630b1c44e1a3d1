"""Read numbers as people write them: 1,234.5 and 1.234,5 and 1 234,50 EUR. What could be read two ways is refused."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from locprice.io.tables.grid import Cells, Texts, is_filled, matches
from locprice.model.arrays import Flags, Floats
from locprice.model.checks import LARGEST
from locprice.model.errors import Answer, Question

_SPACE = r"[ \x{a0}\x{2009}\x{202f}]"
_GAP = r"[ \x{a0}\x{2009}\x{202f}'\x{2019}]"
_CURRENCY = (
    r"(?:[A-Z]{0,2}\p{Sc}|(?i:USD|EUR|GBP|CHF|RUB|UAH|KZT|PLN|CZK|HUF|SEK|NOK|DKK|CAD|AUD|NZD|JPY|CNY|INR|BRL|MXN|ZAR|TRY"
    r"|zł|Kč|Ft|kr\.?|Fr\.|Rs\.?|\x{440}(?:\x{443}\x{431})?\.?|грн\.?))"
)
_OTHER = {".": ",", ",": "."}
_NAME = {".": "point", ",": "comma"}
_NO_ROUTE = r"\+?inf|infinity|∞|no[ _]?(route|path|road)|unreachable|not[ _]?(reachable|found)|zero_results"
_NO_ROUTE += r"|3[.,]40\d*e\+?38|1[.,](79\d*|8)e\+?308"  # The largest floats, which some routers write.
_NO_VALUE = (
    r"<?n[./]? ?a\.?>?|nan|nat|null|none|nil|missing|\\n|[-\x{2013}\x{2014}.?x]|--+|k\. ?a\.|\x{43d}/\x{434}|нет"
)
NO_TRIP = f"^(?i:{_NO_ROUTE}|{_NO_VALUE})$"


class Style(NamedTuple):
    """A style is what is known of the decimal mark before looking at a column."""

    stated: str | None = None
    """By the user."""
    nearby: str | None = None
    """By the table's other columns."""
    point_is_usual: bool = True
    """Whether 1.234, with nothing else to go by, is a decimal. It need not be between semicolons or tabs."""


def _valid(mark: str) -> str:
    group = f"(?:[{_OTHER[mark]}]|{_GAP})"
    in_lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+{in_lakhs})"
    return rf"^[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?$"


def shown_mark(text: Texts) -> str | None:
    """Return the one decimal mark that some of these cells show beyond doubt."""
    bare = _bare(text)
    point, comma = matches(bare, _valid(".")), matches(bare, _valid(","))
    shown = [mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()]
    return shown[0] if len(shown) == 1 else None


def parse(cells: Cells, style: Style, *, degrees: bool = False) -> Floats:
    """Return the cells' numbers, with NaN for a blank. With `degrees`, any mark is a decimal one."""
    filled = is_filled(cells.text)
    written = filled if cells.typed is None else filled & ~cells.typed
    expected = style.stated or style.nearby or ("." if style.point_is_usual else None)
    # Most columns hold bare numbers with the expected mark, and need none of the slower patterns.
    values = None
    if not degrees and expected != "." and not _holds(cells.text, "."):
        values = _plain(pc.replace_substring(cells.text, ",", ".") if expected else cells.text, filled)
    elif degrees or expected == "." or not written.any():
        values = _plain(cells.text, filled)
    if degrees and values is None:
        values = _plain(pc.replace_substring(cells.text, ",", "."), filled)
    if values is None:
        text = _degrees(cells) if degrees else _localised(cells, written, style)
        values = _plain(text, filled)
    if values is None:
        cells.refuse(filled & ~matches(text, _valid(".")), "is not a number")
        raise cells.error(0, "the column does not hold numbers")
    cells.refuse(filled & ~np.isfinite(values), "is not a number")
    cells.refuse(np.abs(values) > LARGEST, f"is too large and would overflow; the limit is {LARGEST:g}")
    return values + 0.0


def parse_trips(cells: Cells, style: Style) -> Floats:
    """Return the amounts of trips: inf where a cell says that there is no route, and NaN where it is blank or NA."""
    marked = matches(cells.text, NO_TRIP)
    values = parse(cells.blanked(marked), style)
    cells.refuse(values < 0, "must not be negative; where there is no route, leave the cell blank")
    return np.where(matches(cells.text, f"^(?i:{_NO_ROUTE})$"), np.inf, values) if marked.any() else values


def _holds(text: Texts, sign: str) -> bool:
    return bool(pc.any(pc.match_substring(text, sign)).as_py())


def _plain(text: Texts, filled: Flags) -> Floats | None:
    try:
        numbers = pc.cast(text if filled.all() else pc.if_else(pa.array(filled), text, "nan"), pa.float64())
    except pa.ArrowInvalid:
        return None
    return numbers.to_numpy()


def _degrees(cells: Cells) -> Texts:
    text = pc.replace_substring(pc.replace_substring(_narrow(cells.text), ",", "."), "\u2212", "-")
    text = pc.replace_substring_regex(text, r"^([\d.]+) ?°? ?[SW]$", r"-\1")
    text = pc.replace_substring_regex(text, r"^([\d.]+) ?°? ?[NE]$|^(-?[\d.]+) ?°$", r"\1\2")
    cells.refuse(is_filled(text) & ~matches(text, r"^[+-]?\d*\.?\d+([eE][+-]?\d+)?$"), "is not a number of degrees")
    return text


def _narrow(text: Texts) -> Texts:
    """Return the text with full-width digits as plain ones."""
    return pc.utf8_normalize(text, "NFKC") if matches(text, r"[\x{ff10}-\x{ff19}]").any() else text


def _bare(text: Texts) -> Texts:
    """Return the text without currency signs, and with a plain minus."""
    if not matches(text, r"[^\d.,+\- ]").any():
        return text
    text = _narrow(text)
    text = pc.replace_substring_regex(text, r"^\((.+)\)$", r"-\1")
    text = pc.replace_substring(text, "\u2212", "-")
    return pc.replace_substring_regex(text, rf"^([+-]?){_CURRENCY}{_SPACE}*|{_SPACE}*{_CURRENCY}$", r"\1")


def _localised(cells: Cells, written: Flags, style: Style) -> Texts:
    text = _bare(cells.text)
    fits = {mark: matches(text, _valid(mark)) for mark in _OTHER}
    cells.refuse(written & ~fits["."] & ~fits[","], "is not a number")
    if text is not cells.text:
        _check_one_currency(cells)
    mark = style.stated or _infer_mark(cells, text, written, fits, style)
    cells.refuse(written & ~fits[mark], f"is not a number with a decimal {_NAME[mark]}")
    clean = pc.replace_substring_regex(text, f"[{_OTHER[mark]}]|{_GAP}", "")
    clean = pc.replace_substring(clean, ",", ".")
    return clean if cells.typed is None else pc.if_else(pa.array(cells.typed), cells.text, clean)


def _check_one_currency(cells: Cells) -> None:
    signs = pc.utf8_lower(pc.struct_field(pc.extract_regex(cells.text, f"(?P<sign>{_CURRENCY})"), "sign"))
    found = pc.unique(signs).drop_null().to_pylist()
    if len(found) > 1:
        index = pc.index(signs, found[1]).as_py()
        raise cells.error(index, f"{cells.quoted(index)} has another currency than the {found[0]} above it")


def _infer_mark(cells: Cells, text: Texts, written: Flags, fits: dict[str, Flags], style: Style) -> str:
    only = {mark: written & fits[mark] & ~fits[other] for mark, other in _OTHER.items()}
    if only["."].any() and only[","].any():
        usual, odd = (int(only[mark].argmax()) for mark in sorted(only, key=lambda mark: -only[mark].sum()))
        raise cells.error(odd, f"{cells.quoted(odd)} has another decimal mark than {cells.quoted(usual)} in this table")
    if mark := next((mark for mark in only if only[mark].any()), style.nearby):
        return mark
    doubtful = written & matches(text, "," if style.point_is_usual else "[.,]")
    if doubtful.any():
        at = int(doubtful.argmax())
        answers = [Answer(f"a decimal {name}", {"decimal": mark}) for mark, name in _NAME.items()]
        cause = f"{cells.quoted(at)} could have a decimal mark or a thousands separator"
        raise Question(cause, answers, place=cells.place(at))
    return "."
