"""Thin clients of HTTP and NATS, which add as little as they can to a request's time."""

import json
import socket
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import NamedTuple

from harness.servers import HOST, PATIENCE_S


class Request(NamedTuple):
    target: str  # a path or a subject
    body: bytes = b""


def post(target: str, message: object) -> Request:
    return Request(target, json.dumps(message, separators=(",", ":")).encode())


class Connection:
    """Asks one question at a time."""

    def __init__(self, port: int) -> None:
        self._port = port
        self._open()

    def _open(self) -> None:
        self._socket = socket.create_connection((HOST, self._port), PATIENCE_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._input = self._socket.makefile("rb", 1 << 16)

    def _line(self) -> bytes:
        if not (line := self._input.readline()):
            raise ConnectionResetError("the server closed the connection")
        return line.rstrip()

    def close(self) -> None:
        self._input.close()
        self._socket.close()

    def ask(self, request: Request) -> bytes:
        raise NotImplementedError

    def timed(self, request: Request) -> tuple[float, bytes]:
        began = time.perf_counter()
        reply = self.ask(request)
        return time.perf_counter() - began, reply


class Http(Connection):
    def ask(self, request: Request) -> bytes:
        """Returns the reply's body, whatever its status."""
        path, body = request
        head = f"{'POST' if body else 'GET'} {path} HTTP/1.1\r\nHost: {HOST}\r\n"
        head += f"Content-Length: {len(body)}\r\n\r\n" if body else "\r\n"
        try:
            return self._exchange(head.encode() + body)
        except ConnectionError:  # OSRM drops a connection that is idle or much used
            self.close()
            self._open()
            return self._exchange(head.encode() + body)

    def _exchange(self, message: bytes) -> bytes:
        self._socket.sendall(message)
        length = None
        while line := self._line():
            if line[:15].lower() == b"content-length:":
                length = int(line[15:])
        if length is not None:
            return self._input.read(length)
        chunks = []
        while length := int(self._line(), 16):
            chunks.append(self._input.read(length + 2)[:-2])
        self._line()
        return b"".join(chunks)


class Nats(Connection):
    def _open(self) -> None:
        super()._open()
        self._inbox = f"_INBOX.{self._socket.getsockname()[1]}"
        hello = f'CONNECT {{"verbose":false}}\r\nSUB {self._inbox} 1\r\n'
        self._socket.sendall(hello.encode())

    def ask(self, request: Request) -> bytes:
        subject, body = request
        head = f"PUB {subject} {self._inbox} {len(body)}\r\n"
        self._socket.sendall(head.encode() + body + b"\r\n")
        while not (line := self._line()).startswith(b"MSG"):
            if line == b"PING":
                self._socket.sendall(b"PONG\r\n")
            elif line.startswith(b"-ERR"):
                raise RuntimeError(line.decode())
        return self._input.read(int(line.split()[-1]) + 2)[:-2]


def at_once(
    connect: Callable[[], Connection], requests: Sequence[Request], callers: int, limit_s: float
) -> tuple[float, list[bytes]]:
    """Shares the requests among callers, until none is left or the time is up.

    Returns the seconds that it took, and the replies in the order of their requests.
    """
    waiting = iter(list(enumerate(requests)))
    replies: dict[int, bytes] = {}

    def call(connection: Connection) -> None:
        with closing(connection):
            for i, request in waiting:
                replies[i] = connection.ask(request)
                if time.perf_counter() - began > limit_s:
                    return

    connections = [connect() for _ in range(callers)]
    began = time.perf_counter()
    with ThreadPoolExecutor(callers) as pool:
        list(pool.map(call, connections))
    return time.perf_counter() - began, [replies[i] for i in sorted(replies)]
