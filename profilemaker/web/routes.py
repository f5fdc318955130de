"""The addresses that the page uses. All but the page itself belong to one tab."""

import json
import traceback
from collections.abc import Awaitable, Callable
from concurrent.futures import CancelledError
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Mount, Route

from profilemaker import InputError, UsageError, __version__
from profilemaker.formats.scratch import remove_folder
from profilemaker.web.answers import ANSWERS, Json, conversion_answer, described, edits_of, estimate
from profilemaker.web.choices import MOST_NAME_LETTERS, Choices, parse_choices
from profilemaker.web.controls import CONTROLS, FILE_FORMATS, PROGRAMS, SPACES
from profilemaker.web.converting import convert
from profilemaker.web.downloads import DOWNLOADS
from profilemaker.web.tabs import Tabs
from profilemaker.web.uploads import (
    MAX_UPLOAD_BYTES,
    MAX_UPLOADS,
    TooLargeError,
    kind_of,
    safe_folder,
    store,
)
from profilemaker.web.wording import page_words
from profilemaker.web.workspace import Workspace

_PAGE = Path(__file__).with_name("page")
_REPORT_STYLE = _PAGE.parent.parent / "report" / "templates" / "report.css"
# Not from `mimetypes`, which on Windows repeats the registry's mistakes.
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript"}
_REPORT_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'"
)
_MOST_JSON_BYTES = 64_000

Result = TypeVar("Result")
TabHandler: TypeAlias = Callable[[Request, Tabs, Workspace], Awaitable[Response]]


def make_app(tabs: Tabs, token: str, stop: Callable[[], None]) -> Starlette:
    """Return the application. `stop` ends the server."""
    files = {"": (_page().encode(), "text/html")} | {
        path.name: (path.read_bytes(), _MEDIA_TYPES[path.suffix])
        for path in (_REPORT_STYLE, *_PAGE.iterdir())
        if path.suffix in _MEDIA_TYPES
    }

    async def file(request: Request) -> Response:
        content, media_type = _one_of(files, request)
        return Response(content, media_type=media_type)

    async def page(request: Request) -> Response:
        tabs.warm_up()  # while the user looks for the files
        return await file(request)

    async def open_tab(request: Request) -> Response:
        key = tabs.open(request.query_params.get("earlier", ""))
        held = [described(each) for each in list(tabs.find(key).uploads.values())]
        return JSONResponse({"tab": key, "files": held})

    async def quit_(_: Request) -> Response:
        stop()
        return JSONResponse({})

    def of_tab(path: str, method: str, handler: TabHandler) -> Route:
        async def endpoint(request: Request) -> Response:
            return await _answered(request, tabs, handler)

        return Route(f"/tabs/{{tab}}/{path}", endpoint, methods=[method])

    routes = [
        Route("/", page),
        Route("/tabs", open_tab, methods=["POST"]),
        Route("/quit", quit_, methods=["POST"]),
        Route("/{name}", file),
        of_tab("files", "PUT", _upload),
        of_tab("progress", "GET", _progress),
        of_tab("leave", "POST", _leave),
        of_tab("convert", "POST", _convert),
        of_tab("cancel", "POST", _cancel),
        of_tab("estimate", "POST", _estimate),
        of_tab("{name}", "POST", _answer),
        of_tab("{name}", "GET", _download),
    ]
    return Starlette(routes=[Mount(f"/{token}", routes=routes)])


def _page() -> str:
    environment = Environment(
        loader=FileSystemLoader(_PAGE), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template("index.html").render(
        version=__version__,
        programs=PROGRAMS,
        controls=CONTROLS,
        spaces=SPACES,
        file_formats=FILE_FORMATS,
        most_pictures=MAX_UPLOADS,
        most_bytes=MAX_UPLOAD_BYTES,
        most_letters=MOST_NAME_LETTERS,
    )


async def _answered(request: Request, tabs: Tabs, handler: TabHandler) -> Response:
    """A file that cannot be used is an everyday answer to the page, not a failed request."""
    try:
        workspace = tabs.find(request.path_params["tab"])
    except InputError as error:
        return JSONResponse({"problem": error.with_flags}, 410)
    try:
        return await handler(request, tabs, workspace)
    except HTTPException:
        raise
    except (ClientDisconnect, CancelledError):
        return Response(status_code=400)
    except InputError as error:
        problem = page_words(error, workspace.folder)
        status = (
            413 if isinstance(error, TooLargeError) else 409 if request.method == "GET" else 200
        )
    except Exception:
        traceback.print_exc()
        problem, status = (
            "profilemaker itself has failed, and its terminal window has the details. Your files "
            "are still here.",
            500,
        )
    if request.method == "GET":  # a link, whose answer the browser shows as it is
        return PlainTextResponse(problem, status)
    return JSONResponse({"problem": problem}, status)


async def _upload(request: Request, tabs: Tabs, workspace: Workspace) -> Response:
    query = request.query_params
    purpose = query.get("purpose", "target")
    path = workspace.new_path(query.get("name", ""), is_picture=purpose == "photograph")
    try:
        await store(request.stream(), path, int(request.headers.get("content-length", 0)))
        kind = await tabs.run(partial(kind_of, path, purpose))
    except BaseException:
        remove_folder(path.parent)
        raise
    folder = safe_folder(query.get("folder", ""))
    return JSONResponse(await tabs.run(lambda: described(workspace.add(path, kind, folder))))


async def _progress(_: Request, __: Tabs, workspace: Workspace) -> Response:
    step, done = workspace.step or ("", 0)
    return JSONResponse({"step": step, "done": done, "converting": workspace.converting})


async def _convert(request: Request, tabs: Tabs, workspace: Workspace) -> Response:
    asked = await _body(request)
    workspace.start_conversion()
    try:
        album, choices = await _job(
            tabs, workspace, asked, lambda each: (workspace.album(each), each)
        )
        edits, progress = edits_of(workspace, asked), workspace.conversion_progress

        def job() -> Json:
            try:
                return conversion_answer(
                    workspace, convert(album, edits, choices, workspace.converted, progress)
                )
            except CancelledError:
                remove_folder(workspace.converted)
                return {"is_cancelled": True}

        return JSONResponse(await tabs.convert(job))
    finally:
        workspace.converting = None


async def _cancel(_: Request, __: Tabs, workspace: Workspace) -> Response:
    workspace.is_cancelled = True
    return JSONResponse({})


async def _leave(request: Request, tabs: Tabs, workspace: Workspace) -> Response:
    workspace.is_cancelled = True  # nobody is left to take the pictures
    tabs.leave(request.path_params["tab"])
    return JSONResponse({})


async def _answer(request: Request, tabs: Tabs, workspace: Workspace) -> Response:
    answer, asked = _one_of(ANSWERS, request), await _body(request)
    return JSONResponse(
        await _job(tabs, workspace, asked, lambda choices: answer(workspace, choices, asked))
    )


async def _estimate(request: Request, tabs: Tabs, workspace: Workspace) -> Response:
    choices = _choices(workspace, await _body(request))
    return JSONResponse(await tabs.run(partial(estimate, workspace, choices), is_aside=True))


async def _download(request: Request, tabs: Tabs, workspace: Workspace) -> Response:
    make, asked = _one_of(DOWNLOADS, request), _parsed(request.query_params.get("choices", "{}"))
    file = await _job(tabs, workspace, asked, partial(make, workspace))
    disposition = "inline" if file.media_type == "text/html" else "attachment"
    headers = {
        "content-disposition": f"{disposition}; filename*=UTF-8''{quote(file.name)}",
        "content-security-policy": _REPORT_POLICY,
    }
    if isinstance(file.content, bytes):
        return Response(file.content, media_type=file.media_type, headers=headers)
    return StreamingResponse(file.content, media_type=file.media_type, headers=headers)


async def _job(
    tabs: Tabs, workspace: Workspace, asked: Json, work: Callable[[Choices], Result]
) -> Result:
    def job() -> Result:
        try:
            return work(_choices(workspace, asked))
        except InputError as error:
            # Its frames would keep a whole scan in memory until the next garbage collection.
            traceback.clear_frames(error.__traceback__)
            raise
        finally:
            workspace.step = None

    return await tabs.run(job)


def _one_of(known: dict[str, Result], request: Request) -> Result:
    if (name := request.path_params.get("name", "")) not in known:
        raise HTTPException(404)
    return known[name]


def _choices(workspace: Workspace, asked: Json) -> Choices:
    return parse_choices(asked, [each.number for each in workspace.of_kind("medium")])


async def _body(request: Request) -> Json:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MOST_JSON_BYTES:
            raise TooLargeError("This request is too large. Reload the page.")
    return _parsed(body)


def _parsed(text: str | bytes) -> Json:
    try:
        asked: Any = json.loads(text)
    except (ValueError, RecursionError):
        asked = None
    if not isinstance(asked, dict):
        raise UsageError("This request could not be understood. Reload the page.")
    return asked
