"""Convert bytes to text, in whatever encoding they were saved."""

import codecs
import re
from contextlib import suppress

from locprice.model.errors import Answer, InputError, Question

_WIDE = ("utf_16", "utf_32", "utf_16_le", "utf_16_be")
_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp866": "Cyrillic from DOS",
    "koi8_r": "Cyrillic from Unix",
    "cp932": "Japanese",
    "cp949": "Korean",
    "cp950": "Traditional Chinese",
    "gb18030": "Simplified Chinese",
}
_MOST_CHAOS = 0.5
"""The library's default is for prose, and rejects some lists of names."""
_SAMPLE_LETTERS = 30
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,20}[^\0-~]\w{0,20}")


def decode(content: bytes, encoding: str | None) -> str:
    """Return a file's text. `encoding` applies only if it is not Unicode, and is asked for if it is not given."""
    try:
        "".encode(encoding or "utf-8").decode(encoding or "utf-8")
    except (LookupError, TypeError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; examples are utf-8, cp1252 and cp1251") from None
    # DOS ends a text file with Ctrl-Z. Any other zero byte shows UTF-16 or UTF-32, or no text at all.
    is_wide = b"\0" in content.rstrip(b"\0") or content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for codec in () if is_wide else ("utf-8", encoding or "utf-8"):
        with suppress(UnicodeError):
            return content.decode(codec).lstrip("\ufeff").rstrip("\x1a\0")
    from charset_normalizer import from_bytes

    # A code page would turn UTF-8 with a few broken bytes into nonsense.
    foreign = re.sub(r"[\0-\x7f]+", "", content.decode("utf-8", "replace"))
    is_cut_utf8 = foreign.count("\ufffd") * 3 < len(foreign)
    found = list(from_bytes(content, cp_isolation=list(_WIDE if is_wide else _CODE_PAGES), threshold=_MOST_CHAOS))
    if not found or "\0" in str(found[0]) or (not is_wide and (encoding or is_cut_utf8)):
        raise InputError("this is not a text file, or it is damaged or cut off, or it needs another --encoding")
    if is_wide:
        return str(found[0]).lstrip("\ufeff").rstrip("\x1a")
    # On lists of names the best guess is often wrong, even where the library sees no tie.
    answers = []
    for match in found:
        words = " ".join(dict.fromkeys(_FOREIGN_WORD.findall(str(match))))[:_SAMPLE_LETTERS]
        # Pages that agree on this file are all offered, since the answer holds for the other files too.
        pages = (page for page in _CODE_PAGES if page in match.could_be_from_charset)
        answers += [Answer(f"{_CODE_PAGES[page]}: {words!r}", {"encoding": page}) for page in pages]
    raise Question("the file is not UTF-8, and does not say its encoding", answers, advice="save it as UTF-8")
