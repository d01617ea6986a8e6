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
