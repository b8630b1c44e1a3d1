"""The workspace, its data and its scenarios as the documents that the page is sent."""

from locprice.app import changes, downloads, source
from locprice.app.data import Data
from locprice.app.examples import examples
from locprice.app.failures import Failure
from locprice.app.scenario import Scenario
from locprice.app.workspace import Workspace
from locprice.families import FAMILIES
from locprice.io import limits
from locprice.io.results.tables import tidy
from locprice.model.family import Document
from locprice.model.result import Result
from locprice.model.version import __version__
from locprice.report import answer
from locprice.report.wording import caveats

_OF_RESULT = ("status", "stopped_by", "objective", "bound", "gap", "seconds")
_IN_WORDS = ("objective_label", "headline", "certainty")


def of_workspace(workspace: Workspace) -> Document:
    data = workspace.data
    return {
        "version": __version__,
        "examples": [{"name": name, "title": case.title, "about": case.about} for name, case in examples().items()],
        "families": [{"name": name, "about": family.about} for name, family in FAMILIES.items()],
        "tables": [role for role in source.roles() if role != source.UNUSED],
        "limits": {"upload_bytes": limits.UPLOAD_BYTES, "files": limits.UPLOAD_FILES},
        "data": data and of_data(data),
        "scenarios": list(map(summary, workspace.scenarios())),
    }


def of_failure(failure: Failure | None) -> Document | None:
    return None if failure is None else failure._asdict()


def of_data(data: Data) -> Document:
    given = data.source
    files = [
        {"name": name, "bytes": file.size, "role": given.roles.get(name), "table": _read_as(data, name)}
        for name, file in given.files.items()
    ]
    return {
        "id": data.id,
        "family": data.family and data.family.name,
        "error": of_failure(data.error),
        "files": files,
        **{
            key: getattr(given, key)
            for key in ("name", "problem", "decimal", "encoding", "roles", "columns", "options")
        },
        "tables": data.tables,
        "notes": data.notes,
        "warnings": data.warnings,
        "summary": [] if data.problem is None else list(data.problem.family.summary.of_problem(data.problem)),
        "form": data.form(data.problem),
    }


def _read_as(data: Data, file: str) -> str | None:
    # Backwards, so that a table which is taken out of another does not hide it.
    held = {t["place"]: t["name"] for t in reversed(data.tables) if t["place"].partition(", sheet ")[0] == file}
    is_whole = len(held) > 1 or (
        data.problem is not None and not data.tables and data.source.roles.get(file) != source.UNUSED
    )
    return source.INSTANCE if is_whole else next(iter(held.values()), None)


def summary(scenario: Scenario) -> Document:
    is_running = not scenario.ended.is_set()
    found, error = (None, None) if is_running else (scenario.answer, scenario.error)
    family, now = scenario.problem.family, scenario.progress
    progress = {"phase": scenario.phase, "time_limit": scenario.settings["time_limit"]}
    progress |= {key: getattr(now, key) for key in ("seconds", "objective", "bound", "gap")}
    return {
        "id": scenario.id,
        "name": scenario.name,
        "title": scenario.title,
        "parent": scenario.parent_id,
        "data_id": scenario.data.id,
        "data_name": scenario.data.source.name,
        "family": family.name,
        "state": "running" if is_running else "done" if found else "failed",
        "error": of_failure(error),
        "reoptimised": scenario.is_reoptimised,
        "options": scenario.data.source.options,
        "changes": [
            {"site": change.site, "action": change.action, "value": change.value, "text": change.sentence(family)}
            for change in scenario.changes
        ],
        "progress": progress if is_running else None,
        "is_minimised": scenario.problem.is_minimised,
        **{key: found and getattr(found.result, key) for key in _OF_RESULT},
        **dict(zip(_IN_WORDS, _in_words(scenario, found.result) if found else [None] * 3, strict=True)),
    }


def _in_words(scenario: Scenario, result: Result) -> list[str]:
    wording = scenario.problem.family.wording(result)
    headline, certainty = answer.headline(result, wording), answer.certainty(result)
    if not scenario.is_reoptimised and result.plan is None:
        headline, certainty = (
            "The plan is not feasible with this change.",
            f"The cause: {answer.why_infeasible(result)}.",
        )
    elif not scenario.is_reoptimised:
        certainty = "This is the earlier plan with the change made. Re-optimising may find a better one."
    return [wording.objective, headline, certainty]


def of_scenario(scenario: Scenario) -> Document:
    document = summary(scenario)
    document |= {"form": scenario.data.form(scenario.problem), "actions": changes.actions(scenario.problem)}
    if document["state"] != "done" or scenario.answer is None:
        return document
    result, shown = scenario.answer
    command, earlier = downloads.command(scenario, result), scenario.earlier and scenario.earlier.result
    wording, change = scenario.problem.family.wording, None
    if earlier and earlier.objective is not None and result.objective is not None:
        is_comparable = wording(earlier).objective == wording(result).objective
        change = tidy(result.objective - earlier.objective) if is_comparable else None
    return document | {
        "notes": scenario.notes,
        "change": change,
        "facts": [{"label": label, "text": text} for label, text in shown.overview["facts"]],
        "sites": shown.sites,
        **{key: shown.overview[key] for key in ("map", "map_text", "colours", "sections")},
        "caveats": caveats(result.details),
        "command": command.line,
        "command_note": command.note,
    }
