"""Read and write instances and results as JSON."""

import json
import math
import os
import re
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import msgspec

from locprice.io import limits
from locprice.io.text import read_text
from locprice.model import checks
from locprice.model.errors import InputError, located
from locprice.model.result import FORMAT_VERSION, Result

_RESULT_KEYS = ("locprice", *Result.__dataclass_fields__)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_ESCAPE = re.compile(r"\\(?:ud[89ab]..\\ud[c-f]..|(?P<half>ud[89a-f]..)|.)", re.IGNORECASE)


def parse(text: str) -> dict[str, Any]:
    """Return a JSON object. The standard parser is used because it lets us see repeated keys."""
    _check_depth(text)
    # A hook on every float is slow, so it is used only where some number may be past a float's range.
    floats = _finite if re.search(r"[eE]\+?\d{3}", text) else None
    try:
        # JSON has no NaN or Infinity. They pass as NaN, which the field's own check then refuses by name.
        document = json.loads(text, object_pairs_hook=_unique, parse_constant=lambda _: math.nan, parse_float=floats)
    except json.JSONDecodeError as error:
        cut_off = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the file is cut off: its JSON ends too early" if cut_off else f"not valid JSON: {error.msg}"
        raise InputError(f"line {error.lineno}, column {error.colno}: {cause}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has too many digits and would overflow") from None
    if not isinstance(document, dict):
        raise InputError("expected a JSON object, in braces")
    _check_escapes(text)
    return document


def _check_escapes(text: str) -> None:
    """Refuse an escape for half of a surrogate pair, which could be neither printed nor saved again."""
    if not re.search(r"\\u[dD][89a-fA-F]", text):
        return
    for escape in _ESCAPE.finditer(text):
        if escape["half"]:
            line = text.count("\n", 0, escape.start()) + 1
            raise InputError(f"line {line}: {escape[0]} is half of a surrogate pair, which is not text")


def _check_depth(text: str) -> None:
    skeleton = re.sub(rb"\\.", b"", text.encode(errors="replace")).translate(None, _NOT_STRUCTURE)
    depth = 0
    for bracket in re.sub(rb'"[^"]*"?', b"", skeleton):
        depth += 1 if bracket in b"[{" else -1
        if depth > limits.JSON_DEPTH:
            raise InputError(f"the JSON is nested too deeply: the limit is {limits.JSON_DEPTH} levels")


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document = dict(pairs)
    if len(document) < len(pairs):
        raise InputError(f"the key {Counter(key for key, _ in pairs).most_common(1)[0][0]!r} is repeated")
    return document


def _finite(number: str) -> float:
    """Return a number as a finite float, since 1e999 must not pass as infinity, which would mean "unreachable"."""
    return min(float(number), sys.float_info.max)


def check_version(document: dict[str, Any]) -> None:
    if "locprice" not in document:
        raise InputError(f'the key "locprice" is missing: it gives the format version, {FORMAT_VERSION}')
    version = checks.whole("locprice", document["locprice"], minimum=1)
    if version > FORMAT_VERSION:
        raise InputError(
            f"locprice: the file has format {version}, newer than format {FORMAT_VERSION} that this release reads; "
            "upgrade locprice"
        )


def result_from(document: dict[str, Any]) -> Result:
    check_version(document)
    checks.known_keys("key", document, _RESULT_KEYS)
    try:
        msgspec.convert(document, Result)
    except msgspec.ValidationError as error:
        raise InputError(f"not a result: {error}") from None
    for key, value in document.items():
        try:
            _flat(value)
        except ValueError:
            raise InputError(f"not a result: {key} holds NaN or an infinity, so the file is damaged") from None
    fields: dict[str, Any] = {"release": None, **document}
    del fields["locprice"]
    with located("alternatives"):
        fields["alternatives"] = list(map(result_from, document.get("alternatives", ())))
    return Result(**fields)


def read_result(path: str | os.PathLike[str]) -> Result:
    """Open a saved result.

    Parameters
    ----------
    path : str or path-like
        A JSON file that `write` or `--output` saved.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If the file cannot be read, or is not a result.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a result, got {type(path).__name__}")
    with located(path):
        return result_from(parse(read_text(Path(path))))


def result_text(result: Result) -> str:
    return dumps(result.document())


def dumps(document: dict[str, Any]) -> str:
    """Return JSON with a line per key and per row, which people can read and version control can compare."""
    return _layout(document, "") + "\n"


def _layout(value: Any, indent: str) -> str:
    inside = indent + "  "
    if isinstance(value, dict) and any(issubclass(kind, dict | list) for kind in set(map(type, value.values()))):
        lines = (f"{inside}{_flat(key)}: {_layout(entry, inside)}" for key, entry in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return "[\n" + ",\n".join(inside + _flat(row) for row in value) + f"\n{indent}]"
    return _flat(value)


def _flat(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
