"""Write a problem's exported files, all or none."""

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from locprice.io.results.recognition import check_replaceable
from locprice.io.text import atomic, check_writable
from locprice.model.errors import InputError

LONGEST_QUOTE = 120
"""Some readers fail on long lines, even in comments."""


def export(problem: Any, path: Path, force: bool = False) -> list[Path]:
    """Write the problem's model, and return the files written."""
    family = problem.family
    if family.exported is None:
        raise InputError(f"a {problem.kind} cannot be exported")
    if feature := next(family.unhonoured(problem, family.exported), None):
        raise InputError(f"an exported model cannot honour {feature}")
    files = family.export.files(problem, path)
    for target in files:
        check_writable(target)
    for target in () if force else files:
        check_replaceable(target)
    # No file is replaced until all are whole.
    with ExitStack() as stack:
        for target, lines in files.items():
            with stack.enter_context(atomic(target)).open("w", encoding="ascii", newline="\n") as file:
                file.writelines(f"{line}\n" for line in lines)
    return list(files)


def legend(prefix: str, ids: Sequence[str]) -> Iterator[str]:
    """Yield a line for each id, as a JSON string, which is ASCII and on one line whatever it holds."""
    for number, name in enumerate(ids, 1):
        quoted = json.dumps(name)
        yield f"{prefix}{number} is {quoted if len(quoted) <= LONGEST_QUOTE else quoted[:LONGEST_QUOTE] + '...'}"
