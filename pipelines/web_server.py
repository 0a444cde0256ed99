"""Dagster's web server with a route to the reports, behind a guard that refuses other sites and other accounts."""

from pathlib import Path
from typing import Any

import dagster as dg
import uvicorn
from dagster._core.workspace.context import WorkspaceProcessContext
from dagster._core.workspace.load_target import WorkspaceFileTarget
from dagster_webserver.webserver import DagsterWebserver
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from locoplan.assets.links import upgraded
from locoplan.pipelines.local_only import is_foreign
from locoplan.pipelines.login import Login
from locoplan.pipelines.reports_route import reports_route

_REFUSAL = PlainTextResponse("Refused. The UI answers only its own pages, at 127.0.0.1 or localhost.", status_code=403)
_SECONDS_TO_CLOSE = 3  # An open page keeps its connections for ever.


def open_workspace(instance: dg.DagsterInstance, file: Path) -> WorkspaceProcessContext:
    """The code locations that a workspace file names."""
    return WorkspaceProcessContext(instance, WorkspaceFileTarget(paths=[str(file)]), version=dg.__version__)


def web_server(workspace: WorkspaceProcessContext, out: Path, token: str) -> uvicorn.Server:
    """The UI's server, guarded, and not yet started."""
    app = _UpgradingLinks(workspace).create_asgi_app()
    app.routes.insert(0, reports_route(out))  # Dagster's last route takes every path.
    config = uvicorn.Config(
        guarded(app, token),
        log_level="warning",  # Under that, it would log each address, and so the token.
        lifespan="off",
        timeout_graceful_shutdown=_SECONDS_TO_CLOSE,
    )
    return uvicorn.Server(config)


class _UpgradingLinks(DagsterWebserver[Any, Any]):
    """Dagster's web server, showing the links that earlier releases stored as links to its own route."""

    def build_graphql_schema(self) -> Any:
        schema = super().build_graphql_schema()
        url = schema.graphql_schema.type_map["UrlMetadataEntry"].fields["url"]
        url.resolve = lambda entry, _: upgraded(entry.url)
        return schema


def guarded(app: ASGIApp, token: str) -> ASGIApp:
    """The app, over HTTP and WebSockets, for the token's holder alone. A foreign request is refused even so."""
    login = Login(token)

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope)
        answer = _REFUSAL if _is_refused(request) else login.intercept(request)
        if answer is None:
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await WebSocketClose()(scope, receive, send)
        else:
            await answer(scope, receive, send)

    return guard


def _is_refused(request: HTTPConnection) -> bool:
    is_get = request.scope.get("method") == "GET"
    # Dagster would run a mutation that is written into an address, which an old browser sends with no sign of its page.
    if is_get and any("mutation" in query for query in request.query_params.getlist("query")):
        return True
    return is_foreign(request.headers, may_be_linked_to=is_get)
