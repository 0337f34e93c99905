"""Stands between the services and Redis, on unix sockets, and cuts connections when told."""

import asyncio

import uvloop

EVERY_CONNECTION = "connections cut"
MID_REPLY = "connection cut in mid-reply"
MID_REQUEST = "connection cut in mid-request"
_HALVED_FROM_BYTES = 2


class _End(asyncio.Protocol):
    def __init__(self, board, ends, cut_by):
        self._board, self._ends, self._cut_by = board, ends, cut_by.encode()
        self.other = None
        self.early = b""

    def connection_made(self, transport):
        self.transport = transport
        self._ends.add(self)

    def data_received(self, data):
        if self.other is None:
            self.early += data
        elif self.other.transport.is_closing():
            self.transport.close()
        elif self._board.cut.value == self._cut_by and len(data) >= _HALVED_FROM_BYTES:
            self._board.cut.value = b""
            self.other.transport.write(data[: len(data) // 2])
            self.transport.close()
        elif self._board.cut.value == EVERY_CONNECTION.encode():
            self._board.cut.value = b""
            for end in list(self._ends):
                end.transport.abort()
        else:
            self.other.transport.write(data)

    def connection_lost(self, error):
        self._ends.discard(self)
        if self.other:
            self.other.transport.close()


def run_proxy(listener, upstream, board):
    """`upstream` is a link to the socket of whichever server is the master."""
    ends, joining = set(), set()

    async def join(client):
        server = _End(board, ends, MID_REPLY)
        server.other = client
        try:
            await asyncio.get_running_loop().create_unix_connection(lambda: server, str(upstream))
        except OSError:
            client.transport.close()
            return
        client.other = server
        if client.transport.is_closing():
            server.transport.close()
        elif client.early:
            client.data_received(client.early)

    class Client(_End):
        def connection_made(self, transport):
            super().connection_made(transport)
            joining.add(task := asyncio.create_task(join(self)))
            task.add_done_callback(joining.discard)

    async def serve():
        loop = asyncio.get_running_loop()
        server = await loop.create_unix_server(lambda: Client(board, ends, MID_REQUEST), sock=listener, backlog=1024)
        await server.serve_forever()

    uvloop.run(serve())
