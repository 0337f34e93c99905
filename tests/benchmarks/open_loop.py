"""Sends at a fixed rate whatever the answers do, and times each from when it was due, so that a stall counts in full.

The clients are bare sockets under select(). An event loop's timers are a millisecond coarse, and a client library
costs about as much again: either would be added to both sides, and flatter the ratio.
"""

import json
import select
import socket
import time
from collections import deque
from urllib.parse import unquote, urlsplit

import hiredis
import httptools

from tests.support.commands import PATIENCE_SECONDS

CONNECTIONS = 32


def latencies(client, count, rate):
    """In the order of sending."""
    start, sent, taken = time.perf_counter(), 0, {}
    while len(taken) < count:
        wait = start + sent / rate - time.perf_counter() if sent < count and client.can_send() else PATIENCE_SECONDS
        readable, _, _ = select.select(client.sockets, [], [], max(wait, 0))
        assert readable or wait < PATIENCE_SECONDS, "gave up waiting for an answer"
        for connection in readable:
            received = connection.recv(65536)
            assert received, "the server hung up"
            for number in client.answered(connection, received):
                taken[number] = time.perf_counter() - (start + number / rate)
        if sent < count and client.can_send() and time.perf_counter() >= start + sent / rate:
            client.send(sent)
            sent += 1
    return [taken[number] for number in range(count)]


class _Response:
    def __init__(self, number):
        self.number, self.body, self.complete = number, b"", False
        self.parser = httptools.HttpResponseParser(self)

    def on_body(self, body):
        self.body += body

    def on_message_complete(self):
        self.complete = True


class HttpClient:
    """Posts each body, on kept connections in turn. `made` has the id that each was given."""

    def __init__(self, url, secret, bodies):
        address = urlsplit(url)
        head = (
            f"POST {address.path} HTTP/1.1\r\nHost: {address.netloc}\r\nAuthorization: Bearer {secret}\r\n"
            "Content-Type: application/json\r\n"
        )
        self._requests = [f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode() for body in bodies]
        self.sockets = [socket.create_connection((address.hostname, address.port)) for _ in range(CONNECTIONS)]
        for connection in self.sockets:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._idle, self._responses, self.made = deque(self.sockets), {}, {}

    def can_send(self):
        return bool(self._idle)

    def send(self, number):
        connection = self._idle.popleft()
        self._responses[connection] = _Response(number)
        connection.sendall(self._requests[number])

    def answered(self, connection, received):
        response = self._responses[connection]
        response.parser.feed_data(received)
        if not response.complete:
            return []
        assert response.parser.get_status_code() == 201, response.body
        self.made[response.number] = json.loads(response.body)["id"]
        self._idle.append(connection)
        return [response.number]

    def close(self):
        for connection in self.sockets:
            connection.close()


class StreamClient:
    """Adds each body to the stream `orders` on one connection, and reads `answers` on another."""

    def __init__(self, url, bodies):
        self._bodies, self._replies = bodies, hiredis.Reader()
        self.sockets = self._adding, self._reading = socket.socket(socket.AF_UNIX), socket.socket(socket.AF_UNIX)
        for connection in self.sockets:
            connection.connect(unquote(urlsplit(url).path))
        self._read_after("0-0")

    def _read_after(self, entry):
        self._reading.sendall(hiredis.pack_command(("XREAD", "BLOCK", 0, "STREAMS", "answers", entry)))

    def can_send(self):
        return True

    def send(self, number):
        command = "XADD", "orders", "*", "number", number, "body", self._bodies[number]
        self._adding.sendall(hiredis.pack_command(command))

    def answered(self, connection, received):
        if connection is self._adding:
            return []
        self._replies.feed(received)
        if not (reply := self._replies.gets()):
            return []
        ((_, entries),) = reply
        self._read_after(entries[-1][0])
        return [int(number) for _, (_, number) in entries]

    def close(self):
        for connection in self.sockets:
            connection.close()
