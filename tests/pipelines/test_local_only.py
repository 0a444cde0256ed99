"""The UI's guard, against other sites and against those who lack the token."""

import pytest
from starlette.responses import PlainTextResponse

from locoplan.pipelines.web_server import guarded
from tests.pipelines.loopback import UPGRADE, answer, serving, status

TOKEN = "the-token"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
OWN = "localhost:8123"  # Not the server's port, as through a tunnel.
LINK = {"Host": OWN, "Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
LOCAL = [
    {"Host": "127.0.0.1"},
    {"Host": "[::1]:80"},
    {"Host": "LOCALHOST:1"},
    {"Host": OWN, "Origin": f"http://{OWN}", "Sec-Fetch-Site": "same-origin"},
    {"Host": OWN, "Sec-Fetch-Site": "none"},
]
FOREIGN = [
    *({"Host": host} for host in ("", "other.invalid", "localhost.other.invalid", "localhost:80@other.invalid")),
    {"Host": "other.invalid", "Origin": "http://other.invalid", "Sec-Fetch-Site": "same-origin"},
    *({"Host": OWN, "Origin": origin} for origin in ("http://other.invalid", "null", "", "http://localhost:8124")),
    {"Host": OWN, "Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
    {"Host": OWN, "Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
]


async def answers_all(scope, receive, send):
    if scope["type"] == "websocket":
        await receive()
        await send({"type": "websocket.accept"})
    else:
        await PlainTextResponse("yes")(scope, receive, send)


@pytest.fixture(scope="module")
def port():
    with serving(guarded(answers_all, TOKEN)) as port:
        yield port


def statuses(port, headers, path="/graphql"):
    """Of a GET, a POST and a WebSocket."""
    return [
        status(port, "GET", path, headers),
        status(port, "POST", path, headers),
        status(port, "GET", path, headers | UPGRADE),
    ]


def cookie_for(port, host):
    return answer(port, "GET", f"/?token={TOKEN}", {"Host": host}).headers["Set-Cookie"].partition(";")[0]


@pytest.mark.parametrize("headers", [*LOCAL, *FOREIGN], ids=str)
def test_only_local_requests_are_answered(port, headers):
    assert statuses(port, headers | BEARER) == ([200, 200, 101] if headers in LOCAL else [403, 403, 403])


def test_a_link_from_another_site_opens_a_page_and_changes_nothing(port):
    assert status(port, "GET", "/runs", LINK | BEARER) == 200
    assert status(port, "POST", "/graphql", LINK | BEARER) == 403
    for headers in (LINK | BEARER, BEARER):
        assert status(port, "GET", "/graphql?query={version}&query=%6Dutation{setNuxSeen}", headers) == 403


@pytest.mark.parametrize("path", ["/", "/graphql?token=", "/?token=%C3%A9", "/reports/latest/plan.xlsx?token=the"])
@pytest.mark.parametrize(
    "headers",
    [{}, {"Authorization": "Bearer"}, {"Authorization": f"Bearer {TOKEN}é"}, {"Cookie": "locoplan-8123="}],
    ids=str,
)
def test_nothing_is_answered_without_the_token(port, headers, path):
    assert statuses(port, headers | {"Host": OWN}, path) == [401, 401, 403]


def test_the_refusal_says_what_to_do(port):
    page = answer(port, "GET", "/runs", {}).body.decode()
    assert "open the address that `locoplan ui` printed" in page
    assert TOKEN not in page


def test_the_token_in_an_address_is_traded_for_a_cookie(port):
    welcome = answer(port, "GET", f"/runs?token={TOKEN}&view=all", {"Host": OWN})
    assert (welcome.status, welcome.headers["Location"]) == (303, f"http://{OWN}/runs?view=all")
    assert "HttpOnly" in welcome.headers["Set-Cookie"]
    assert TOKEN not in str(welcome.headers)
    assert statuses(port, {"Host": OWN, "Cookie": cookie_for(port, OWN)}) == [200, 200, 101]


def test_each_ui_has_a_cookie_of_its_own(port):
    with serving(guarded(answers_all, TOKEN)) as second:
        cookies = [cookie_for(port, "localhost:1"), cookie_for(second, "localhost:2")]
        jar = dict(cookie.split("=") for cookie in cookies)  # A browser keeps one of each name for all ports.
        both = "; ".join(f"{name}={value}" for name, value in jar.items())
        assert status(port, "GET", "/", {"Host": "localhost:1", "Cookie": both}) == 200
        assert status(second, "GET", "/", {"Host": "localhost:2", "Cookie": both}) == 200
        assert status(second, "GET", "/", {"Host": "localhost:1", "Cookie": both}) == 401
