"""`/docs` in a browser, behind a proxy that takes a prefix off."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect


@pytest.mark.slow
def test_the_docs_page_works_behind_a_prefix_that_the_service_does_not_know(browser, idle_service):
    outside = []

    class TakePrefixOff(BaseHTTPRequestHandler):
        def do_GET(self):
            if not self.path.startswith("/lscd/"):
                outside.append(self.path)
                return self.send_error(404)
            reply = idle_service.http.get(self.path.removeprefix("/lscd"))
            self.send_response(reply.status_code)
            self.send_header("Content-Type", reply.headers["content-type"])
            self.end_headers()
            return self.wfile.write(reply.content)

        def log_message(self, *message):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), TakePrefixOff) as proxy, browser.new_page() as page:
        threading.Thread(target=proxy.serve_forever).start()
        try:
            url = f"http://127.0.0.1:{proxy.server_port}/lscd"
            page.goto(f"{url}/docs")
            page.get_by_text("/healthz").click()
            page.get_by_role("button", name="Try it out").click()
            page.get_by_role("button", name="Execute").click()
            expect(page.locator(".request-url")).to_contain_text(f"{url}/healthz")
            expect(page.locator(".live-responses-table")).to_contain_text('"status": "ok"')
        finally:
            proxy.shutdown()
    assert outside == []
