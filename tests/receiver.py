"""A webhook receiver on loopback, which verifies each request with the Standard Webhooks library."""

import base64
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from standardwebhooks import Webhook

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()


class Receiver:
    """Answers with `status`, or with what that returns for the body. While it is None, requests hang."""

    def __init__(self, status=204, location=None):
        self.status, self.location = status, location
        self.attempts, self.delivered = [], []
        self._stopping = threading.Event()

    def __enter__(self):
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                with suppress(ConnectionError):
                    receiver._answer(self)

            def log_message(self, *arguments):
                pass

        class Server(ThreadingHTTPServer):
            request_queue_size = 128

        self._server = Server(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/hooks/private-path"
        threading.Thread(target=self._server.serve_forever, args=(0.05,)).start()
        return self

    def __exit__(self, *exception):
        self._stopping.set()
        self._server.shutdown()
        self._server.server_close()

    def _answer(self, request):
        length = int(request.headers["content-length"])
        if len(data := request.rfile.read(length)) < length:
            return
        body = Webhook(SECRET).verify(data, dict(request.headers))
        message = (request.headers["webhook-id"], body)
        status = self.status(body) if callable(self.status) else self.status
        self.attempts.append(message)
        if status is None:
            self._stopping.wait()
            return
        if status < 300:
            self.delivered.append(message)
        request.send_response(status)
        if self.location:
            request.send_header("Location", self.location)
        request.end_headers()

    def alarms(self, mission_id, kind="alarm.raised"):
        """Those delivered, as often as they were."""
        data = [body["data"] for _, body in self.delivered if body["type"] == kind]
        return [each["alarm"] for each in data if each["mission"] == mission_id]


def announcing_to(*receivers):
    """The environment of a service that sends its webhooks there."""
    return {"LSCD_WEBHOOK_URLS": ",".join(each.url for each in receivers), "LSCD_WEBHOOK_SECRET": SECRET}
