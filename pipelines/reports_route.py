"""The UI's route to reports and workbooks. A browser follows no link from a page to a file."""

import mimetypes
import re
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.staticfiles import StaticFiles

from locoplan.assets.links import OFFERED, REPORTS

_FOLDER = r"(?:[^./][^/]*/)"  # Not a hidden one, and so not `..` either
_SERVED = re.compile(
    rf"""
    (?P<other_output>(?:{re.escape(OFFERED)}/[0-9a-f]+/)?)
    (?P<file>
        {_FOLDER}*  # As in scenarios/NAME/stress/
        (?:latest/|plans/{_FOLDER})  # A publication
        {_FOLDER}*  # One of a study's plans
        (?:report\.html|(?:plan|orders)\.xlsx)
    )
    """,
    re.VERBOSE,
)
_HEADERS = {
    # Without allow-same-origin, a report is another site to the UI, whose guard then refuses what its scripts send.
    # Printing needs allow-modals.
    "Content-Security-Policy": "sandbox allow-scripts allow-modals allow-downloads allow-popups",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_NOT_FOUND = "No such report or workbook. It may have been removed, as output.keep_publications asks."


def reports_route(out: Path) -> Route:
    """The route to the publications in `out`, and in the other output folders that its runs were given."""
    mimetypes.add_type("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", ".xlsx")

    async def serve(request: Request) -> Response:
        wanted = _SERVED.fullmatch(request.path_params["path"])
        if not wanted:
            raise HTTPException(404, _NOT_FOUND)
        files = StaticFiles(directory=out / wanted["other_output"], check_dir=False)  # It follows no link out of there.
        try:
            response = await files.get_response(wanted["file"], request.scope)
        except HTTPException:
            raise HTTPException(404, _NOT_FOUND) from None
        response.headers.update(_HEADERS)
        return response

    return Route(f"{REPORTS}/{{path:path}}", serve)
