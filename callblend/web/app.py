"""The routes. Every POST is answered with lines of JSON: any progress, and then the reply."""

import asyncio
import json
import mimetypes
import re
import shutil
from collections.abc import AsyncGenerator
from contextlib import aclosing
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

from starlette.applications import Starlette
from starlette.datastructures import FormData, UploadFile
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Receive, Scope, Send

from callblend.web import fields, guards, scenarios
from callblend.web.commands import Commands, Reply, Task
from callblend.web.form import FormError, read_form
from callblend.web.rendering import render
from callblend.web.wording import sentence
from callblend.web.workers import Workers
from mdp.errors import InputError

# By action: the command whose fields it reads, and whether it needs a file.
_ACTIONS = {
    "read": ("read", True),
    "plan": ("plan", True),
    "fit": ("fit", True),
    "compare": ("compare", False),
    "save-plan": ("plan", False),
    "save-compare": ("compare", False),
    "load-plan": ("plan", True),
    "load-compare": ("compare", True),
}
_NO_FILE = "Choose a file first, or try the example."
_LONGEST_NAME = 60  # In letters of up to four bytes; a file's name may have 255.


def make_app(commands: Commands, workers: Workers) -> ASGIApp:
    """The page, its static files and its actions, behind the guards."""
    # Windows takes these from its registry, where they are often wrong.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    html = render("page.html", sections=fields.SECTIONS, limits=guards)

    async def page(request: Request) -> Response:
        return HTMLResponse(html)

    async def act(request: Request) -> Response:
        action = request.url.path.removeprefix("/")
        try:
            form = await request.form(max_files=1)
        except ClientDisconnect:
            return Response(status_code=400)
        return _Lines(_events(action, form, commands, workers))

    routes = [
        Route("/", page),
        Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
        *(Route(f"/{action}", act, methods=["POST"]) for action in _ACTIONS),
    ]
    return guards.guarded(Starlette(routes=routes))


async def _events(
    action: str, form: FormData, commands: Commands, workers: Workers
) -> AsyncGenerator[Reply, None]:
    """Progress, and the reply, which is sent only when the upload has been deleted."""
    command, needs_file = _ACTIONS[action]
    entries = [(name, value) for name, value in form.multi_items() if isinstance(value, str)]
    reply: Reply = {}
    try:
        with TemporaryDirectory(prefix="callblend-") as name:
            folder = Path(name)
            upload = await asyncio.to_thread(_store, form.get("file"), folder)
            missing = {"file": _NO_FILE} if needs_file and upload is None else {}
            if action.startswith("load") and upload:
                reply = scenarios.load(commands, command, upload)
            elif action.startswith("save"):
                words = read_form(commands, command, entries, is_complete=False)
                reply = scenarios.save(words, folder)
            else:
                words = read_form(commands, command, entries, errors=missing)
                kept = dict(entries).get("kept", "")
                task = Task(name=action, words=words, folder=folder, upload=upload, kept=kept)
                async with aclosing(workers.run(task)) as events:
                    async for reply in events:
                        if reply.keys() <= {"progress"}:
                            yield reply
    except FormError as error:
        reply = {"errors": error.by_field}
    except InputError as error:
        reply = {"error": sentence(str(error).replace(str(folder / "_")[:-1], ""))}
    except OSError as error:
        reply = {"error": f"The file could not be stored for reading ({error.strerror})."}
    finally:
        await form.close()
    yield reply


def _store(upload: UploadFile | str | None, folder: Path) -> Path | None:
    """Write the upload under its own name, which messages repeat, less any path in that name."""
    if not isinstance(upload, UploadFile):
        return None
    name = PureWindowsPath(upload.filename or "").name
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", name)[-_LONGEST_NAME:].strip(". ")
    path = folder / (name or "upload")
    with path.open("xb") as file:
        shutil.copyfileobj(upload.file, file)
    return path


class _Lines(Response):
    """Streams events, and closes their generator as soon as the browser stops listening."""

    def __init__(self, events: AsyncGenerator[Reply, None]) -> None:
        self._events = events

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = [(b"content-type", b"application/x-ndjson")]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        # The body has been read, so the only message left is that of the disconnection.
        disconnection = asyncio.ensure_future(receive())
        async with aclosing(self._events) as events:
            async for event in events:
                if disconnection.done():
                    return
                if event:
                    line = f"{json.dumps(event, allow_nan=False)}\n".encode()
                    await send({"type": "http.response.body", "body": line, "more_body": True})
        await send({"type": "http.response.body"})
        await disconnection
