import contextlib
import shutil

from playwright.sync_api import sync_playwright


@contextlib.contextmanager
def opened(report, **device):
    """The page in Chromium, once it is drawn. It must log no error and ask the network for nothing."""
    complaints = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(**device)
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("dialog", lambda dialog: complaints.append(dialog.message))
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or complaints.append(request.url))
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-drawn]")
        yield page
    assert complaints == []
