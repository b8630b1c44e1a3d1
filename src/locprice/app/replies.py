"""Turn the workspace, its projects and their scenarios into the documents that the page is sent."""

from collections.abc import Sequence

from msgspec import structs

from locprice.app import changes, downloads, options, source
from locprice.app.data import Data
from locprice.app.examples import examples
from locprice.app.failures import failure_of, with_labels
from locprice.app.project import Project, places_id
from locprice.app.records import Outcome, Record
from locprice.app.scenario import Scenario
from locprice.app.workspace import Workspace
from locprice.families import FAMILIES
from locprice.io import limits
from locprice.model.family import Document
from locprice.model.result import Result
from locprice.report import answer, today
from locprice.report.wording import caveats

_UNFINISHED = "this solve did not end here: the app was shut down meanwhile, or another locprice serve is running it"


def of_workspace(workspace: Workspace) -> Document:
    return {
        "examples": [{"name": name, "title": case.title, "about": case.about} for name, case in examples().items()],
        "families": [{"name": name, "about": family.about} for name, family in FAMILIES.items()],
        "tables": [role for role in source.role_names() if role not in (source.INSTANCE, source.UNUSED)],
        "limits": {"upload_bytes": limits.UPLOAD_BYTES},
        "folder": str(workspace.folder),
        "projects": workspace.listed(),
    }


def of_project(project: Project) -> Document:
    data = of_data(project.read(project.store.source()))
    return {"id": project.id, "name": project.store.name(), "data": data, "scenarios": summaries(project)}


def of_data(data: Data, dropped: Sequence[str] = ()) -> Document:
    """Return the data. `dropped` are notes on the choices that the last change removed."""
    mistakes = [failure_of(error, name) for name, error in options.mistakes(data.source.options).items()]
    return {
        "source": data.source,
        "places": places_id(data.source),
        "family": data.family and data.family.name,
        "error": data.error and data.error._asdict(),
        "mistakes": [mistake._asdict() for mistake in mistakes],
        "files": [{"name": name, "sheets": data.source.sheets(name)} for name in data.source.files],
        "read_as": data.read_as,
        "tables": data.tables,
        "notes": [*(data.problem.family.summary.of_problem(data.problem) if data.problem else ()), *data.notes],
        "warnings": [*dropped, *data.warnings],
        "form": data.form(data.problem),
    }


def summaries(project: Project) -> list[Document]:
    records, running = project.records(), project.running()
    return [summary(record, running.get(record.id)) for record in records]


def summary(record: Record, running: Scenario | None) -> Document:
    """Return what the list shows of a scenario. It needs no more than the record, unless it is still `running`."""
    outcome, progress = None if running else record.outcome, None
    error = None if running else record.error or (None if outcome else _UNFINISHED)
    if running is not None:
        progress = {"phase": running.phase, "time_limit": running.settings["time_limit"]}
        progress |= {key: getattr(running.progress, key) for key in ("seconds", "objective", "bound", "gap")}
    sentences = iter(record.sentences())
    return {
        "id": record.id,
        "name": record.name,
        "title": record.title,
        "parent": record.parent,
        "places": places_id(record.source),
        "family": record.family,
        "state": "running" if running else "done" if outcome else "failed",
        "error": error and {"message": error},
        "reoptimised": record.is_reoptimised,
        "is_today": record.is_today,
        "options": record.source.options,
        "changes": [structs.asdict(change) | {"text": next(sentences)} for change in record.changes],
        "changed_options": [
            {"name": name, "before": record.first_options.get(name, ""), "text": next(sentences)}
            for name in record.changed_options()
        ],
        "progress": progress,
        **(structs.asdict(outcome) if outcome else dict.fromkeys(Outcome.__struct_fields__)),
    }


def _in_words(scenario: Scenario, result: Result) -> Document:
    headline, certainty = answer.headline(result, scenario.problem.family.wording(result)), answer.certainty(result)
    if scenario.record.is_today and result.plan is not None:
        certainty = "This is the network as it is. Try a change to it, or re-optimise."
    elif not scenario.record.is_reoptimised and result.plan is None:
        headline = (
            "Today's network is not feasible."
            if scenario.record.is_today
            else "The plan is not feasible with this change."
        )
        certainty = f"The cause: {answer.why_infeasible(result)}."
    elif not scenario.record.is_reoptimised:
        certainty = "This is the earlier plan with the change made. Re-optimising may find a better one."
    return {"headline": headline, "change": today.change(result), "certainty": with_labels(certainty)}


def of_scenario(scenario: Scenario) -> Document:
    document = summary(scenario.record, None if scenario.ended.is_set() else scenario)
    document |= {"form": scenario.data.form(scenario.problem), "actions": changes.actions(scenario.problem)}
    if document["state"] != "done" or scenario.answer is None:
        return document
    result, shown = scenario.answer
    command = downloads.command(scenario, result)
    return document | {
        **_in_words(scenario, result),
        "stopped_by": result.stopped_by,
        "bound": result.bound,
        "notes": list(map(with_labels, scenario.work.notes)),
        "facts": [{"label": label, "text": text} for label, text in shown.overview["facts"]],
        "sites": shown.sites,
        **{key: shown.overview[key] for key in ("map", "map_text", "colours")},
        "sections": [section | {"text": with_labels(section["text"])} for section in shown.overview["sections"]],
        "caveats": list(map(with_labels, caveats(result.details))),
        "command": command.line,
        "command_note": command.note,
    }
