"""The UI's token, which keeps out the other accounts of this machine.

A program sends it in a header. A browser brings it once, in an address, and is given a cookie.
"""

import os
import secrets

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response

from locoplan._base.errors import InputError, Problem

_VARIABLE = "LOCOPLAN_TOKEN"
_HOW_TO_GET_IN = f"""\
This locoplan UI needs its token.

In a browser, open the address that `locoplan ui` printed when it last started. It ends in ?token=...
From a program, send the header "Authorization: Bearer TOKEN".

If the address is lost, start `locoplan ui` again. To choose the token yourself, set {_VARIABLE} first.
"""


def take_token() -> str:
    """The token in the environment, or a new one. It is taken out of the environment, so that no run inherits it."""
    token = os.environ.pop(_VARIABLE, "").strip() or secrets.token_urlsafe(32)
    if not (token.isascii() and token.isprintable()):
        message = f"{_VARIABLE} has a character that cannot be sent in a header."
        raise InputError([Problem(message, "Use ASCII letters, digits and punctuation, or unset it.")])
    return token


class Login:
    """The check that a request comes from the token's holder."""

    def __init__(self, token: str) -> None:
        self._token = token
        # A browser sends a cookie to every port of its host. So this one is not the token, and ends with the UI.
        self._cookie = secrets.token_urlsafe(32)

    def intercept(self, request: HTTPConnection) -> Response | None:
        """The answer to give in place of the UI's, or None if the request may pass."""
        if request.scope.get("method") == "GET" and _same(request.query_params.get("token", ""), self._token):
            return self._welcome(request)
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and _same(token, self._token):
            return None
        if _same(request.cookies.get(_cookie_name(request), ""), self._cookie):
            return None
        return PlainTextResponse(_HOW_TO_GET_IN, status_code=401, headers={"WWW-Authenticate": "Bearer"})

    def _welcome(self, request: HTTPConnection) -> Response:
        """The cookie, and the way to the same address without the token."""
        address = request.url.remove_query_params("token")
        response = RedirectResponse(address, status_code=303)
        # Under "strict", the links of a sandboxed report would be followed without it.
        response.set_cookie(_cookie_name(request), self._cookie, httponly=True, samesite="lax")
        return response


def _cookie_name(request: HTTPConnection) -> str:
    """A name for each port, as the browser sees it, so that one UI's cookie does not replace another's."""
    return f"locoplan-{request.url.port or 80}"


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(), secret.encode())
