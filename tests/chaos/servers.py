"""A run's own Redis servers: a master, and at times a replica of it over loopback."""

import secrets
import socket

from redis import Redis

from siloclear_cli.processes.embedded import start_valkey


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, parent):
        self.folder = parent / secrets.token_hex(3)
        self.folder.mkdir()
        self.socket = self.folder / "valkey.sock"
        self.redis = Redis(unix_socket_path=str(self.socket), socket_timeout=30)
        self.start()

    def start(self):
        self.port = _free_port()
        options = "--port", str(self.port), "--bind", "127.0.0.1", "--repl-diskless-sync-delay", "0"
        self._process = start_valkey(self.folder, *options)

    def kill(self):
        self._process.kill()
        self._process.wait()
        self.redis.connection_pool.disconnect()

    def offset(self):
        return self.redis.info("replication")["master_repl_offset"]


class Servers:
    def __init__(self, folder):
        self._folder = folder
        self._all = []
        self.link = folder / "master.sock"
        self.promote(self.another())

    def another(self):
        self._all.append(Server(self._folder))
        return self._all[-1]

    def promote(self, server):
        self.master = server
        draft = self._folder / "draft.sock"
        draft.symlink_to(server.socket)
        draft.replace(self.link)

    def stop(self):
        for server in self._all:
            server.kill()
