"""Which requests come from another site.

Listening on loopback keeps out other machines, but not a page of another site that is open in this machine's browser.
Such a page can send requests here, and can read the answers if it points its own name at this address.
"""

import re
from collections.abc import Mapping

HOST = "127.0.0.1"
# On any port, as a tunnel may bring the server to another.
_LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]+)?")


def is_foreign(headers: Mapping[str, str], may_be_linked_to: bool) -> bool:
    """Whether a request is addressed to another name, or was sent by another site's page. Header names are lower case.

    Programs such as curl send only `Host`, and pass. With `may_be_linked_to`, so does following a link from any page.
    """
    host = headers.get("host", "").lower()
    if not _LOCAL_HOST.fullmatch(host):
        return True
    if headers.get("origin", f"http://{host}").lower() != f"http://{host}":
        return True
    # A browser sends no Origin for an image, a script or a frame, but does say whose page asked for it.
    if headers.get("sec-fetch-site", "none") in ("none", "same-origin"):
        return False
    return not (may_be_linked_to and headers.get("sec-fetch-dest") == "document")
