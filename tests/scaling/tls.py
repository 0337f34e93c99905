"""The embedded Valkey is built without TLS, so a proxy speaks it on the server's behalf."""

import asyncio
import ssl
import subprocess
from contextlib import asynccontextmanager, suppress

from tests.scaling.servers import HOST


def certificate(folder, name, subject=f"IP:{HOST}"):
    """Self-signed, with its key beside it."""
    path = folder / f"{name}.pem"
    request = f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name}"
    files = "-out", path, "-keyout", path.with_suffix(".key")
    subprocess.run([*request.split(), "-addext", f"subjectAltName={subject}", *files], check=True, capture_output=True)
    return path


@asynccontextmanager
async def tls_before(port, own, renamed=None):
    """Yields its own port. `renamed` is a port and its proxy's, which a sentinel must give out in its place."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(own, own.with_suffix(".key"))
    old, new = (b"$%d\r\n%d\r\n" % (len(str(it)), it) for it in renamed or (0, 0))
    writers, tasks = [], []

    async def copy(reader, writer):
        with suppress(OSError):
            while chunk := await reader.read(2**16):
                writer.write(chunk.replace(old, new))
                await writer.drain()
        writer.close()

    async def join(reader, writer):
        tasks.append(asyncio.current_task())
        from_server, to_server = await asyncio.open_connection(HOST, port)
        writers.extend([writer, to_server])
        await asyncio.gather(copy(reader, to_server), copy(from_server, writer))

    server = await asyncio.start_server(join, HOST, 0, ssl=context)
    try:
        yield server.sockets[0].getsockname()[1]
    finally:
        server.close()
        for writer in writers:
            writer.transport.abort()
        await asyncio.gather(*tasks)
