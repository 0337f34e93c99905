"""A provider's webhook receiver, on loopback."""

import asyncio
import json
from contextlib import asynccontextmanager, suppress
from typing import NamedTuple


class Post(NamedTuple):
    path: str
    headers: dict
    body: bytes

    @property
    def receipt(self):
        return json.loads(self.body)["data"]["receipt"]["receipt"]


def status(code, headers=""):
    async def answer(reader, writer):
        writer.write(f"HTTP/1.1 {code} X\r\n{headers}content-length: 0\r\n\r\n".encode())

    return answer


async def silence(reader, writer):
    await reader.read()


class Receiver:
    """Gives the answers in its `script`, and then its `usual` one."""

    def __init__(self):
        self.url, self.posts, self.script, self.usual = "", [], [], status(200)
        self._news = asyncio.Event()
        self.conversations = set()

    @property
    def receipts(self):
        return [post.receipt for post in self.posts]

    async def until(self, condition):
        while not condition():
            self._news.clear()
            await self._news.wait()

    async def serve(self, reader, writer):
        self.conversations.add(asyncio.current_task())
        with suppress(asyncio.IncompleteReadError, OSError, asyncio.CancelledError):
            while True:
                first, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
                headers = {name.lower(): value for name, _, value in (line.partition(": ") for line in lines)}
                body = await reader.readexactly(int(headers["content-length"]))
                self.posts.append(Post(first.split()[1], headers, body))
                self._news.set()
                await (self.script.pop(0) if self.script else self.usual)(reader, writer)
        writer.close()


@asynccontextmanager
async def receiving():
    receiver = Receiver()
    server = await asyncio.start_server(receiver.serve, "127.0.0.1", 0)
    receiver.url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
    try:
        yield receiver
    finally:
        server.close()
        for conversation in receiver.conversations:
            conversation.cancel()
        await asyncio.gather(*receiver.conversations, return_exceptions=True)
