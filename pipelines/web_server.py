"""Dagster's web server, behind a guard that refuses other sites' requests."""

from pathlib import Path

import dagster as dg
import uvicorn
from dagster._core.workspace.context import WorkspaceProcessContext
from dagster._core.workspace.load_target import WorkspaceFileTarget
from dagster_webserver.app import create_app_from_workspace_process_context
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from locoplan.pipelines.local_only import is_foreign

_REFUSAL = "Refused. The UI answers only its own pages, at 127.0.0.1 or localhost."
_SECONDS_TO_CLOSE = 3  # An open page keeps its connections for ever.


def open_workspace(instance: dg.DagsterInstance, file: Path) -> WorkspaceProcessContext:
    """The code locations that a workspace file names."""
    return WorkspaceProcessContext(instance, WorkspaceFileTarget(paths=[str(file)]), version=dg.__version__)


def web_server(workspace: WorkspaceProcessContext) -> uvicorn.Server:
    """The UI's server, guarded, and not yet started."""
    app = guarded(create_app_from_workspace_process_context(workspace))
    config = uvicorn.Config(app, log_level="warning", lifespan="off", timeout_graceful_shutdown=_SECONDS_TO_CLOSE)
    return uvicorn.Server(config)


def guarded(app: ASGIApp) -> ASGIApp:
    """The app, with status 403 for every foreign request, over HTTP or a WebSocket."""

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        if not _is_refused(HTTPConnection(scope)):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await WebSocketClose()(scope, receive, send)
        else:
            await PlainTextResponse(_REFUSAL, status_code=403)(scope, receive, send)

    return guard


def _is_refused(request: HTTPConnection) -> bool:
    is_get = request.scope.get("method") == "GET"
    # Dagster would run a mutation that is written into an address, which an old browser sends with no sign of its page.
    if is_get and any("mutation" in query for query in request.query_params.getlist("query")):
        return True
    return is_foreign(request.headers, may_be_linked_to=is_get)
