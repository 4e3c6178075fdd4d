"""An HTTP server on loopback whose replies a test writes byte by byte."""

import http.server
import json
import threading


def reply(status=200, body=b"", headers=None):
    """The bytes of a reply of stated length. A body that is neither bytes nor text is sent as JSON."""
    headers = dict(headers or {})
    if not isinstance(body, (bytes, str)):
        body = json.dumps(body)
        headers.setdefault("Content-Type", "application/json")
    body = body.encode() if isinstance(body, str) else body
    headers.setdefault("Content-Length", len(body))
    fields = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    return f"HTTP/1.1 {status} X\r\n{fields}\r\n".encode("latin-1") + body


class Closing(bytes):
    """Bytes after which the server closes the connection."""


class _Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def handle_one_request(self):
        self.raw_requestline = self.rfile.readline()
        if not self.raw_requestline or not self.parse_request():
            self.close_connection = True
            return
        seen = Seen(self)
        answer = self.server.answer_to(seen)
        self.wfile.write(answer)
        self.close_connection = isinstance(answer, Closing)


class Seen:
    """A request as it arrived."""

    def __init__(self, handler):
        self.method = handler.command
        self.target = handler.path
        self.headers = handler.headers
        self.body = handler.rfile.read(int(handler.headers.get("Content-Length", 0)))
        self.client = handler.client_address


class Server(http.server.ThreadingHTTPServer):
    """Gives `answers` in turn, and repeats the last. Each is bytes, or a function of the `Seen` request."""

    request_queue_size = 256

    def __init__(self, test, *answers):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests = []
        self._answers = answers
        self._lock = threading.Lock()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        test.addCleanup(self.server_close)
        test.addCleanup(self.shutdown)

    def answer_to(self, seen):
        with self._lock:
            answer = self._answers[min(len(self.requests), len(self._answers) - 1)]
            self.requests.append(seen)
        return answer(seen) if callable(answer) else answer

    def handle_error(self, request, client_address):
        """A client may hang up on a reply that it refuses."""
