"""Make files to download: a template, a project, or a scenario as a workbook, a page, or a command with its files."""

import re
import unicodedata
import zipfile
from collections.abc import Mapping
from io import BytesIO
from typing import Any, NamedTuple

from locprice import writing
from locprice.app import options
from locprice.app.changes import changed_keys, site_fields
from locprice.app.files import safe_name, scratch
from locprice.app.presentation import DRAWING
from locprice.app.scenario import Scenario
from locprice.app.source import file_of
from locprice.app.store import SUFFIX, Store
from locprice.families import family_named
from locprice.io import gis, json_files, spreadsheets
from locprice.model.errors import InputError, unknown
from locprice.model.result import Result
from locprice.report.answer import headline

_KINDS = {
    "workbook": (".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "page": (".html", "text/html; charset=utf-8"),
    "geopackage": (".gpkg", "application/geopackage+sqlite3"),
    "shapefile": (".shp.zip", "application/zip"),
    "parquet": (".parquet", "application/vnd.apache.parquet"),
    "command": (".zip", "application/zip"),
}
_INSTANCE, _PLAN, _START = "instance.json", "plan.json", "start.json"
_LONGEST_STEM = 50


class Download(NamedTuple):
    """A download is a file for the browser to save."""

    name: str
    media_type: str
    content: bytes


class Command(NamedTuple):
    """A command repeats a scenario. Its words are the app's own, so it needs no quoting in any shell."""

    line: str
    note: str


def download(scenario: Scenario, project: str, kind: str) -> Download:
    """Return a scenario as a file that names its data and its changes."""
    if kind not in _KINDS:
        raise unknown("download", kind, _KINDS)
    if scenario.answer is None:
        raise InputError("the scenario has no result to download")
    suffix, media_type = _KINDS[kind]
    result, title = scenario.answer.result, scenario.record.title
    files = set(map(file_of, scenario.data.read_as))
    data = f"{project} ({', '.join(sorted(files))})"
    changes = scenario.record.sentences(against_files=True) + scenario.work.notes
    if kind == "command":
        answer = headline(result, scenario.problem.family.wording(result))
        content = _archive(scenario, result, [f"Data: {data}", f"Scenario: {title}", *changes, answer])
    else:
        with scratch() as folder, DRAWING:
            path = folder / f"scenario{suffix}".removesuffix(".zip")
            writing.write(result, path, problem=scenario.problem, data_name=data, scenario_name=title, changes=changes)
            content = path.read_bytes()
            if kind == "shapefile":
                content = _zipped({part.name: part.read_bytes() for part in (path, *gis.parts_of(path))})
    return Download(safe_name(f"{_stem(project, 'project')}_{_stem(title, 'scenario')}{suffix}"), media_type, content)


def _zipped(files: Mapping[str, str | bytes]) -> bytes:
    with zipfile.ZipFile(content := BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, held in files.items():
            archive.writestr(name, held)
    return content.getvalue()


def exported(store: Store) -> Download:
    """Return a project as one file, which another user's app can open."""
    name = store.name()
    with scratch() as folder:
        content = store.copy(folder / f"project{SUFFIX}", name).path.read_bytes()
    return Download(safe_name(_stem(name, "project") + SUFFIX), "application/vnd.sqlite3", content)


def template(family: str) -> Download:
    suffix, media_type = _KINDS["workbook"]
    tables = family_named(family).tables.TEMPLATE
    with scratch() as folder:
        spreadsheets.write_workbook(path := folder / f"template{suffix}", tables)
        return Download(family + suffix, media_type, path.read_bytes())


def _stem(title: str, otherwise: str) -> str:
    """Return a title in the letters and digits of ASCII alone, which every header and file system takes."""
    plain = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode()
    return "-".join(re.findall(r"[A-Za-z0-9]+", plain))[:_LONGEST_STEM].strip("-") or otherwise


def _asked(scenario: Scenario) -> Any:
    """Return the problem as the user states it, which may call for another number of sites than a held plan has."""
    try:
        return scenario.data.problem.replace(**changed_keys(scenario.data.problem, scenario.record.changes))
    except InputError:  # More sites are forced open than it calls for.
        return scenario.problem


def command(scenario: Scenario, result: Result) -> Command:
    """Return the command that gives the scenario's figure again, from the files of its download."""
    where = f"Run it beside the files of the download; {_INSTANCE} holds the data with every option and change."
    is_reoptimised = scenario.record.is_reoptimised
    if result.plan is not None and (not is_reoptimised or result.stopped_by == "interrupt"):
        words = ["locprice evaluate", _INSTANCE, _PLAN, *["--waive-rules"] * bool(scenario.waived)]
        if fields := site_fields(scenario.problem.family):
            count = getattr(scenario.problem, fields.how_many)
            words += [_option(fields.how_many, count)] * (
                count not in (None, getattr(scenario.data.problem, fields.how_many))
            )
        why = " The solve was stopped by hand, so the command checks its plan." * is_reoptimised
        return Command(" ".join(words), where + why)
    words = ["locprice solve", _INSTANCE]
    for name, value in scenario.settings.items():
        if value != options.SOLVER[name].default and (is_reoptimised or name != "method"):
            words.append(_option(name, value))
    if scenario.work.start_plan is not None:
        words.append(f"--start {_START}")
    if not is_reoptimised:
        where += " The scenario has no feasible plan, so the command looks for one."
    elif result.status == "feasible":
        where += f" The plan is not proved optimal, so another run may end at another; {_PLAN} holds this one."
    return Command(" ".join(words), where)


def _option(name: str, value: Any) -> str:
    return f"--{name.replace('_', '-')} {options.as_text(value)}"


def _archive(scenario: Scenario, result: Result, about: list[str]) -> bytes:
    documents = {_INSTANCE: _asked(scenario).to_dict(), _PLAN: result.plan, _START: scenario.work.start_plan}
    line, note = command(scenario, result)
    files = {"command.txt": line + "\n", "about.txt": "\n".join([*about, note, ""])}
    return _zipped(files | {name: json_files.dumps(held) for name, held in documents.items() if held is not None})
