"""Real Valkey servers and sentinels on loopback ports."""

import socket
import subprocess
from contextlib import ExitStack, suppress

from redis import Redis, RedisError

from siloclear_cli.processes.embedded import _binary
from tests.support.commands import wait_for

HOST = "127.0.0.1"


def free_port():
    with socket.create_server((HOST, 0)) as listener:
        return listener.getsockname()[1]


class Server:
    def __init__(self, folder, lines, password, flags):
        self.port = free_port()
        folder = folder / str(self.port)
        folder.mkdir()
        usual = [f"bind {HOST}", f"port {self.port}", f"dir {folder}", "logfile log", f"requirepass {password}"]
        (folder / "conf").write_text("\n".join([*usual, *lines, ""]))
        self.process = subprocess.Popen([_binary(), folder / "conf", *flags], stdin=subprocess.DEVNULL)
        self.redis = Redis(HOST, self.port, password=password, retry=None)

    def answers(self):
        assert self.process.poll() is None, "the server did not start"
        with suppress(RedisError):
            return self.redis.ping()

    def kill(self):
        self.redis.close()
        self.process.kill()
        self.process.wait()


class Servers(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self._folder = folder

    def valkey(self, password, *lines):
        return self._start(['save ""', "repl-diskless-sync-delay 0", *lines], password, [])

    def sentinel(self, password, master, master_password):
        lines = [
            f"sentinel monitor grain {HOST} {master.port} 1",
            f"sentinel auth-pass grain {master_password}",
            "sentinel down-after-milliseconds grain 1500",
            "sentinel failover-timeout grain 5000",
        ]
        return self._start(lines, password, ["--sentinel"])

    def _start(self, *how):
        server = Server(self._folder, *how)
        self.callback(server.kill)
        wait_for(server.answers, "a server's start")
        return server
