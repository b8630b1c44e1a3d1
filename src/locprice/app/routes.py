"""Define the routes that the app's page calls. They are private to it, and may change with any release."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import msgspec
from msgspec import Struct
from python_multipart.exceptions import FormParserError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from locprice.app import assets, comparison, downloads, files, options, project, replies
from locprice.app.data import Data
from locprice.app.failures import Failure, NotFoundError, failure_of
from locprice.app.guard import API, SESSION, UPLOADS, Guard, Keys, refusal
from locprice.app.presentation import plots
from locprice.app.project import Project, checked_name
from locprice.app.scenario import Scenario
from locprice.app.source import Source
from locprice.app.store import encoded
from locprice.app.workspace import Workspace
from locprice.io import limits, progress
from locprice.model.errors import InputError
from locprice.model.family import Document
from locprice.report.overview import basemap_data

FIRST_WAIT, NEXT_WAIT, STOP_WAIT = 0.5, 0.25, 30.0
"""Seconds for which a reply is held back, so that it can say that a solve has ended."""
BodyT = TypeVar("BodyT")


class Named(Struct, forbid_unknown_fields=True):
    name: str


class Correction(Struct, forbid_unknown_fields=True, omit_defaults=True):
    """A correction changes the source that is on the user's screen. An empty text leaves a choice to the reader."""

    source: Source | None = None
    options: dict[str, str] | None = None
    column: tuple[str, str, str | None] | None = None
    """A table, a heading and its use."""
    answer: int | None = None
    """The position of an answer to the present question."""
    roles: dict[str, str] | None = None
    remove: str | None = None
    problem: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def applied(self, before: Data) -> Source:
        if self.options is not None:
            return replace(before.source, options=options.filled(self.options))
        if self.column is not None:
            return before.source.with_column(*self.column)
        if self.answer is None:
            return project.amended(before, msgspec.to_builtins(msgspec.structs.replace(self, source=None)))
        if not 0 <= self.answer < len(before.answers):
            raise InputError("that question is no longer asked")
        return project.amended(before, before.answers[self.answer].keywords)


@dataclass
class Call:
    """A call is a request whose body has been read, with the things that its address names."""

    request: Request
    workspace: Workspace
    content: bytes
    uploads: list[tuple[str, bytes]]

    def body(self, shape: type[BodyT]) -> BodyT:
        try:
            return msgspec.json.decode(self.content or b"{}", type=shape)
        except (msgspec.DecodeError, UnicodeError) as error:
            raise HTTPException(400, f"the request is malformed: {error}") from None

    def __getitem__(self, name: str) -> str:
        return self.request.path_params.get(name) or self.request.query_params.get(name, "")

    @property
    def project(self) -> Project:
        return self.workspace.project(self["project"])

    @property
    def scenario(self) -> Scenario:
        return self.project.scenario(self["id"])


def _once_ended(scenario: Scenario, seconds: float) -> Document:
    scenario.ended.wait(seconds)
    return replies.of_scenario(scenario)


def open_project(call: Call) -> Document:
    reply = replies.of_project(call.project)
    call.workspace.preloader.load(reply["data"]["family"])
    return reply


def add_files(call: Call) -> Document:
    return replies.of_data(*call.project.add_files(files.uploaded(call.uploads), call["replace"] or None))


def correct(call: Call) -> Document:
    correction = call.body(Correction)
    return replies.of_data(*call.project.revise(correction.source, correction.applied))


def ask(call: Call) -> Document:
    scenario = call.workspace.ask(call.project, call.body(project.Request))
    return _once_ended(scenario, FIRST_WAIT) | {"listed": replies.summaries(call.project)}


def stop(call: Call) -> Document:
    (scenario := call.scenario).stop()
    return _once_ended(scenario, STOP_WAIT)


def keep(call: Call) -> list[Document]:
    call.project.store.update(call["id"], name=checked_name(call.body(Named).name))
    return replies.summaries(call.project)


def delete(call: Call) -> list[Document]:
    call.project.store.delete(call["id"])
    return replies.summaries(call.project)


def draw(call: Call) -> Document:
    if (scenario := call.scenario).answer is None:
        raise InputError("the scenario has no result to draw")
    return {"plots": plots(scenario.problem, scenario.answer.result)}


def compare(call: Call) -> Document:
    return comparison.compared(call.project.scenario(call["a"]), call.project.scenario(call["b"]))


def download(call: Call) -> Response:
    return _file(downloads.download(call.scenario, call.project.store.name(), call["kind"]))


def _file(file: downloads.Download) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{file.name}"', "X-File-Name": file.name}
    return Response(file.content, media_type=file.media_type, headers=headers)


Handler = Callable[[Call], Any]
"""It runs in a thread of its own, and returns a response, or what is to be sent as JSON."""
_PROJECT = f"{API}projects/{{project}}"
_SCENARIO = f"{_PROJECT}/scenarios/{{id}}"
ROUTES: list[tuple[str, str, Handler]] = [
    ("GET", f"{API}state", lambda call: replies.of_workspace(call.workspace)),
    ("GET", f"{API}reading", lambda call: call.workspace.reading),
    ("GET", f"{API}templates/{{family}}", lambda call: _file(downloads.template(call["family"]))),
    ("POST", f"{API}examples/{{name}}", lambda call: call.workspace.open_example(call["name"]).id),
    ("POST", f"{API}projects{UPLOADS}", lambda call: call.workspace.upload(files.uploaded(call.uploads)).id),
    ("GET", _PROJECT, open_project),
    ("PATCH", _PROJECT, lambda call: call.project.store.rename(checked_name(call.body(Named).name))),
    ("DELETE", _PROJECT, lambda call: call.workspace.delete(call["project"])),
    ("GET", f"{_PROJECT}/export", lambda call: _file(downloads.exported(call.project.store))),
    ("POST", f"{_PROJECT}{UPLOADS}", add_files),
    ("PATCH", f"{_PROJECT}/data", correct),
    ("GET", f"{_PROJECT}/comparison", compare),
    ("GET", f"{_PROJECT}/scenarios", lambda call: replies.summaries(call.project)),
    ("POST", f"{_PROJECT}/scenarios", ask),
    ("GET", _SCENARIO, lambda call: _once_ended(call.scenario, NEXT_WAIT)),
    ("PATCH", _SCENARIO, keep),
    ("DELETE", _SCENARIO, delete),
    ("POST", f"{_SCENARIO}/stop", stop),
    ("GET", f"{_SCENARIO}/plots", draw),
    ("GET", f"{_SCENARIO}/basemap", lambda call: {"basemap": basemap_data(call.scenario.problem)}),
    ("GET", f"{_SCENARIO}/download/{{kind}}", download),
    ("GET", "/{name:path}", lambda call: assets.response(call.request.scope["path"])),
]


def application(workspace: Workspace, keys: Keys) -> ASGIApp:
    session = ("POST", SESSION, lambda _: {"key": keys.key, "project": workspace.first})
    routes = [Route(path, _endpoint(act, workspace), methods=[method]) for method, path, act in (session, *ROUTES)]
    return Guard(Starlette(routes=routes), keys)


async def _call(request: Request, workspace: Workspace) -> Call:
    if not request.scope["path"].endswith(UPLOADS):
        return Call(request, workspace, await request.body(), [])
    async with request.form(max_files=limits.UPLOAD_FILES, max_fields=0) as form:
        parts = [part for part in form.getlist("files") if isinstance(part, UploadFile)]
        return Call(request, workspace, b"", [(part.filename or "", await part.read()) for part in parts])


def _endpoint(handler: Handler, workspace: Workspace) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        path = request.scope["path"]
        progress.LISTENER.set(lambda line: setattr(workspace, "reading", line))
        try:
            reply = await run_in_threadpool(handler, await _call(request, workspace))
            if isinstance(reply, Response):
                return reply
            return Response(encoded({"value": reply}), media_type="application/json")
        except HTTPException as error:
            return refusal(path, error.status_code, Failure(error.detail))
        except FormParserError:
            return refusal(path, 400, Failure("the upload is malformed"))
        except ClientDisconnect:
            return refusal(path, 400, Failure("the request was cut off"))
        except Exception as error:
            # A user's mistake is an ordinary reply, which the page shows. A browser logs any other status as a fault.
            status = 404 if isinstance(error, NotFoundError) else 200 if isinstance(error, InputError) else 500
            return refusal(path, status, failure_of(error))

    return endpoint
