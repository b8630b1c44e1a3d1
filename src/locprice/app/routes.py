"""The routes that the app's page calls. They are private to it, and may change with any release."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

import msgspec
from msgspec import UNSET, Struct, UnsetType
from python_multipart.exceptions import FormParserError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from locprice.app import assets, comparison, downloads, replies
from locprice.app.changes import Change
from locprice.app.failures import Failure, failure_of
from locprice.app.guard import API, UPLOADS, Guard, refusal
from locprice.app.presentation import plots
from locprice.app.scenario import Scenario
from locprice.app.workspace import NotFoundError, Workspace, checked_name
from locprice.io import limits
from locprice.model.errors import InputError
from locprice.model.family import Document
from locprice.report.overview import basemap_data

FIRST_WAIT, LONGEST_WAIT = 0.5, 30.0
"""Seconds for which a reply is held back, so that it can say that a solve has ended."""
BodyT = TypeVar("BodyT")
Handler = Callable[[Request, Workspace], Awaitable[Document | Response]]


class Named(Struct, forbid_unknown_fields=True):
    name: str | None


class Corrections(Struct, forbid_unknown_fields=True):
    problem: str | UnsetType | None = UNSET
    decimal: str | UnsetType | None = UNSET
    encoding: str | UnsetType | None = UNSET
    roles: dict[str, str | None] | UnsetType | None = UNSET
    columns: dict[str, str | None] | UnsetType | None = UNSET
    options: dict[str, str | None] | UnsetType | None = UNSET

    def given(self) -> Document:
        """Null and "" both leave a choice to the reader."""
        found = {key: value or None for key, value in msgspec.to_builtins(self).items()}
        for key in found.keys() & {"roles", "columns", "options"}:
            found[key] = {name: text for name, text in (found[key] or {}).items() if text}
        return found


class Question(Struct, forbid_unknown_fields=True):
    parent: str | None = None
    options: dict[str, str] | None = None
    changes: list[Change] | None = None
    reoptimise: bool = True
    name: str | None = None


async def _body(request: Request, shape: type[BodyT]) -> BodyT:
    try:
        return msgspec.json.decode(await request.body() or b"{}", type=shape)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise HTTPException(400, f"the request is malformed: {error}") from None


def _scenario(request: Request, workspace: Workspace) -> Scenario:
    return workspace.scenario(request.path_params["id"])


async def _once_ended(scenario: Scenario, seconds: float) -> Document:
    deadline = time.monotonic() + seconds
    while not scenario.ended.is_set() and time.monotonic() < deadline:
        await asyncio.sleep(0.01)
    return replies.of_scenario(scenario)


async def state(request: Request, workspace: Workspace) -> Document:
    return await run_in_threadpool(replies.of_workspace, workspace)


async def upload(request: Request, workspace: Workspace) -> Document:
    async with request.form(max_files=limits.UPLOAD_FILES, max_fields=0) as form:
        files = [(part.filename or "", part.file) for part in form.getlist("files") if isinstance(part, UploadFile)]
        is_added = request.query_params.get("add") == "1"
        return await run_in_threadpool(lambda: replies.of_data(workspace.upload(files, is_added=is_added)))


async def open_example(request: Request, workspace: Workspace) -> Document:
    name = (await _body(request, Named)).name or ""
    return await run_in_threadpool(lambda: replies.of_data(workspace.open_example(name)))


async def correct(request: Request, workspace: Workspace) -> Document:
    corrections = (await _body(request, Corrections)).given()
    return await run_in_threadpool(lambda: replies.of_data(workspace.correct(corrections)))


async def ask(request: Request, workspace: Workspace) -> Document:
    asked = await _body(request, Question)
    scenario = await run_in_threadpool(
        workspace.ask, asked.parent, asked.options, asked.changes, reoptimise=asked.reoptimise, name=asked.name
    )
    return await _once_ended(scenario, FIRST_WAIT)


async def show(request: Request, workspace: Workspace) -> Document:
    try:
        seconds = min(float(request.query_params.get("wait", 0)), LONGEST_WAIT)
    except ValueError:
        raise HTTPException(400, "the request is malformed: wait must be a number") from None
    return await _once_ended(_scenario(request, workspace), seconds)


async def stop(request: Request, workspace: Workspace) -> Document:
    scenario = _scenario(request, workspace)
    await run_in_threadpool(scenario.stop)
    return await _once_ended(scenario, LONGEST_WAIT)


async def rename(request: Request, workspace: Workspace) -> Document:
    scenario = _scenario(request, workspace)
    scenario.name = checked_name((await _body(request, Named)).name)
    return replies.summary(scenario)


async def delete(request: Request, workspace: Workspace) -> Document:
    workspace.delete(request.path_params["id"])
    return {}


async def draw(request: Request, workspace: Workspace) -> Document:
    scenario = _scenario(request, workspace)
    if scenario.answer is None:
        raise InputError("the scenario has no result to draw")
    return {"plots": await run_in_threadpool(plots, scenario.problem, scenario.answer.result)}


async def basemap(request: Request, workspace: Workspace) -> Document:
    return {"basemap": await run_in_threadpool(basemap_data, _scenario(request, workspace).problem)}


async def download(request: Request, workspace: Workspace) -> Response:
    scenario, kind = _scenario(request, workspace), request.path_params["kind"]
    return await _file(lambda: downloads.download(workspace.store, scenario, scenario.title, kind))


async def template(request: Request, workspace: Workspace) -> Response:
    return await _file(lambda: downloads.template(workspace.store, request.path_params["family"]))


async def _file(make: Callable[[], downloads.Download]) -> Response:
    try:
        file = await run_in_threadpool(make)
    except InputError as error:
        raise HTTPException(409, str(error)) from None
    headers = {"Content-Disposition": f'attachment; filename="{file.name}"', "X-File-Name": file.name}
    return Response(file.content, media_type=file.media_type, headers=headers)


async def compare(request: Request, workspace: Workspace) -> Document:
    a, b = (workspace.scenario(request.query_params.get(key, "")) for key in "ab")
    return {"a": replies.summary(a), "b": replies.summary(b)} | await run_in_threadpool(comparison.compared, a, b)


async def asset(request: Request, workspace: Workspace) -> Response:
    if (found := await run_in_threadpool(assets.find, request.scope["path"])) is None:
        raise HTTPException(404, "there is no such file")
    return Response(found.content, media_type=found.media_type)


ROUTES: list[tuple[str, str, Handler]] = [
    ("GET", f"{API}state", state),
    ("POST", UPLOADS, upload),
    ("POST", f"{API}data/example", open_example),
    ("PATCH", f"{API}data", correct),
    ("POST", f"{API}scenarios", ask),
    ("GET", f"{API}scenarios/{{id}}", show),
    ("PATCH", f"{API}scenarios/{{id}}", rename),
    ("DELETE", f"{API}scenarios/{{id}}", delete),
    ("POST", f"{API}scenarios/{{id}}/stop", stop),
    ("GET", f"{API}scenarios/{{id}}/plots", draw),
    ("GET", f"{API}scenarios/{{id}}/basemap", basemap),
    ("GET", f"{API}scenarios/{{id}}/download/{{kind}}", download),
    ("GET", f"{API}comparison", compare),
    ("GET", f"{API}templates/{{family}}", template),
    ("GET", "/{name:path}", asset),
]


def application(workspace: Workspace, token: str) -> ASGIApp:
    routes = [Route(path, _endpoint(handler, workspace), methods=[method]) for method, path, handler in ROUTES]
    return Guard(Starlette(routes=routes), token)


def _endpoint(handler: Handler, workspace: Workspace) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        path = request.scope["path"]
        try:
            reply = await handler(request, workspace)
            if isinstance(reply, Response):
                return reply
            return Response(msgspec.json.encode(reply, enc_hook=_plain), media_type="application/json")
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


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays."""
    return value.tolist()
