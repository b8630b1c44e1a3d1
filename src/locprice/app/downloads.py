"""Files to download: a template, or a scenario as a workbook, a page, or a command with the files that it reads."""

import re
import unicodedata
import zipfile
from io import BytesIO
from typing import NamedTuple

from locprice import writing
from locprice.app import options
from locprice.app.files import Store, safe_name
from locprice.app.presentation import DRAWING
from locprice.app.scenario import Scenario
from locprice.families import family_named
from locprice.io import json_files, spreadsheets
from locprice.model.errors import InputError, unknown
from locprice.model.result import Result

_KINDS = {
    "workbook": (".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "page": (".html", "text/html; charset=utf-8"),
    "command": (".zip", "application/zip"),
}
_INSTANCE, _PLAN, _START = "instance.json", "plan.json", "start.json"


class Download(NamedTuple):
    name: str
    media_type: str
    content: bytes


class Command(NamedTuple):
    """Its words are the app's own, so it needs no quoting in any shell."""

    line: str
    note: str


def download(store: Store, scenario: Scenario, title: str, kind: str) -> Download:
    if kind not in _KINDS:
        raise unknown("download", kind, _KINDS)
    if scenario.answer is None:
        raise InputError("the scenario has no result to download")
    suffix, media_type = _KINDS[kind]
    if kind == "command":
        content = _archive(scenario, scenario.answer.result)
    else:
        with store.scratch() as folder, DRAWING:
            writing.write(scenario.answer.result, path := folder / f"scenario{suffix}", problem=scenario.problem)
            content = path.read_bytes()
    return Download(safe_name(_stem(title) + suffix), media_type, content)


def template(store: Store, family: str) -> Download:
    suffix, media_type = _KINDS["workbook"]
    tables = family_named(family).tables.TEMPLATE
    with store.scratch() as folder:
        spreadsheets.write_workbook(path := folder / f"template{suffix}", tables)
        return Download(family + suffix, media_type, path.read_bytes())


def _stem(title: str) -> str:
    """Letters and digits of ASCII alone, which every header and file system takes."""
    plain = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode()
    return "-".join(re.findall(r"[A-Za-z0-9]+", plain))[:60].strip("-") or "scenario"


def command(scenario: Scenario, result: Result) -> Command:
    where = f"Run it beside the files of the download; {_INSTANCE} holds the data with every option and change."
    if result.plan is not None and (not scenario.is_reoptimised or result.stopped_by == "interrupt"):
        why = " The solve was stopped by hand, so the command checks its plan." * scenario.is_reoptimised
        return Command(f"locprice evaluate {_INSTANCE} {_PLAN}", where + why)
    words = ["locprice solve", _INSTANCE]
    for name, value in scenario.settings.items():
        if value != options.SOLVER[name].default and (scenario.is_reoptimised or name != "method"):
            words.append(f"--{name.replace('_', '-')} {options.as_text(value)}")
    if scenario.start_plan is not None:
        words.append(f"--start {_START}")
    if not scenario.is_reoptimised:
        where += " The scenario has no feasible plan, so the command looks for one."
    elif result.status == "feasible":
        where += f" The plan is not proved optimal, so another run may end at another; {_PLAN} holds this one."
    return Command(" ".join(words), where)


def _archive(scenario: Scenario, result: Result) -> bytes:
    documents = {_INSTANCE: scenario.problem.to_dict(), _PLAN: result.plan, _START: scenario.start_plan}
    with zipfile.ZipFile(content := BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("command.txt", command(scenario, result).line + "\n")
        for name, document in documents.items():
            if document is not None:
                archive.writestr(name, json_files.dumps(document))
    return content.getvalue()
