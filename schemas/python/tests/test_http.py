"""The HTTP client where there is no router."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import tideway


def test_another_server_is_not_taken_for_a_router() -> None:
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as server:
        serving = threading.Thread(target=server.handle_request)
        serving.start()
        with pytest.raises(ConnectionError, match="answered 501"):
            tideway.HttpClient(f"http://127.0.0.1:{server.server_port}").status()
        serving.join()


@pytest.mark.parametrize(
    ("url", "token"),
    [
        ("127.0.0.1:1", None),
        ("http://user:hunter2@127.0.0.1:1", None),
        ("http://127.0.0.1:1", "hunter2\n"),
    ],
)
def test_bad_settings_are_refused_without_the_secret(url: str, token: str | None) -> None:
    with pytest.raises(ValueError, match=r"URL|token") as refusal:
        tideway.HttpClient(url, token=token)
    assert "hunter2" not in str(refusal.value)


def test_a_request_id_goes_with_the_calls_in_its_block() -> None:
    names: list[str | None] = []

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            names.append(self.headers["X-Request-Id"])
            self.send_response(200)
            self.send_header("Content-Type", "application/protobuf")
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        client = tideway.HttpClient(f"http://127.0.0.1:{server.server_port}")
        with tideway.request_id("order-17"):
            client.status()
        client.status()
        server.shutdown()
    assert names == ["order-17", None]
    with pytest.raises(ValueError, match="request id"), tideway.request_id("two\r\nlines"):
        client.status()
