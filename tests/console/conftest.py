import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

pytest.register_assert_rewrite("tests.console.console")

from tests.console.console import PATIENCE_MS, Console  # noqa: E402
from tests.processes import Service  # noqa: E402

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_STAY_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


# Playwright keeps an event loop running in this thread, so it must end before any asyncio test begins.
@pytest.fixture(scope="package")
def browser():
    path = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("TEST_REQUIRE_BROWSER") else pytest.skip
        give_up("there is no chromium on PATH; install it to test the console")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_STAY_OFFLINE)


@pytest.fixture(scope="package")
def _console_service(browser, tmp_path_factory):
    with Service(tmp_path_factory.mktemp("console")) as service:
        yield service


@pytest.fixture
def idle_service(_console_service):
    """A service with no missions. The console shows every mission's alarms, so it cannot share one."""
    yield _console_service
    for mission in _console_service.http.get("/v1/missions").json()["missions"]:
        _console_service.http.delete(f"/v1/missions/{mission['id']}")


@pytest.fixture
def open_console(browser):
    """Opens a page on a service. The test fails if the page logs an error or asks another origin."""
    opened = []

    def open_console(service, **options):
        opened.append(Console(browser, service, **options))
        return opened[-1]

    yield open_console
    for console in opened:
        console.page.context.close()
    assert [fault for console in opened for fault in console.faults] == []


@pytest.fixture
def console(idle_service, open_console):
    return open_console(idle_service)
