"""A browser page on a service, used as a person uses it: by roles and labels."""

import json
import re

from playwright.sync_api import expect

# Only keeps a broken test from hanging.
PATIENCE_MS = 60_000


class Console:
    def __init__(self, browser, service, **options):
        self.service = service
        self.faults = []
        self._tolerated = set()
        self.page = browser.new_context(**{"viewport": {"width": 1280, "height": 900}} | options).new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.timeline = self.card("Evidence").locator(".chart")
        self.verdict = self.card("Verdict").get_by_role("status")
        self.page.on("console", self._note_message)
        self.page.on("pageerror", lambda error: self.faults.append(error.stack or error.message))
        self.page.on("request", self._note_request)

    def tolerate(self, *causes):
        """The browser itself logs each refused or lost request, so a test names those that it provokes."""
        self._tolerated.update(map(str, causes))

    def _note_message(self, message):
        is_provoked = message.text.startswith("Failed to load resource") and any(
            cause in message.text for cause in self._tolerated
        )
        if message.type == "error" and not is_provoked:
            self.faults.append(f"{message.text} at {message.location['url']}")

    def _note_request(self, request):
        if not request.url.removeprefix("blob:").startswith((f"{self.service.url}/", "data:")):
            self.faults.append(f"a request left the service's origin: {request.url}")

    def visit(self, path):
        self.page.goto(self.service.url + path)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def card(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def group(self, name):
        return self.page.get_by_role("group", name=name, exact=True)

    def field(self, label, within=None):
        return (self.group(within) if within else self.page).get_by_label(label, exact=True)

    def expect_complaint(self, field, words):
        """The message is tied to the field for a screen reader, and lies beside it for the eye."""
        expect(field).to_have_accessible_description(re.compile(re.escape(words)))
        expect(field.locator("..").get_by_role("alert")).to_contain_text(words)

    def explore(self):
        self.page.get_by_text("Explore other thresholds").click()

    def plotted(self, card):
        """The traces of each chart in a card, once all are drawn."""
        charts = self.card(card).locator(".chart:visible")
        expect(self.card(card)).not_to_have_attribute("aria-busy", "true")
        expect(charts.first).to_be_visible()
        for chart in charts.all():
            expect(chart.locator(".trace").first).to_be_attached()
        return [{trace.get("name"): trace for trace in data} for data in charts.evaluate_all(_TRACES)]

    def tab_to(self, target):
        for _ in range(80):
            if target.evaluate("element => element === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        raise AssertionError(f"the Tab key never reaches {target}")

    def choose(self, button, name, text):
        with self.page.expect_file_chooser() as chooser:
            self.button(button).click()
        chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})

    def answer(self, analysis, act):
        """What the service tells the page when `act` makes it ask."""
        with self.page.expect_response(f"**/v1/analysis/{analysis}") as response:
            act()
        return response.value.json()

    def downloaded(self):
        with self.page.expect_download() as download:
            self.button("Download config").click()
        return json.loads(download.value.path().read_text())

    def drop(self, card, name, content):
        transfer = self.page.evaluate_handle(_TRANSFER, [name, list(content)])
        self.card(card).dispatch_event("drop", {"dataTransfer": transfer})


_TRACES = "charts => charts.map(chart => chart.data.map(({name, x, y}) => ({name, x, y})))"
_TRANSFER = """([name, bytes]) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([new Uint8Array(bytes)], name));
    return transfer;
}"""
