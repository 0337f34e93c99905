"""The real docker-compose.yml, as a project of its own, so that it cannot touch a market on the same engine."""

import json
import os
import secrets
import subprocess
import time
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import docker
import pytest
from testcontainers.compose import DockerCompose

from siloclear.runtime.presence import PARTITIONS
from tests.support.commands import PATIENCE_SECONDS

ROOT = Path(__file__).parents[2]


class Owner(NamedTuple):
    container: str
    pid: int


def eventually(condition, what):
    """Asks seldom, since each question to the engine costs as much as a command to the market."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.3)
    return found


def make_secrets(file):
    subprocess.run(["sh", ROOT / "scripts/secrets.sh", file], check=True)


class Stack:
    def __init__(self, compose, engine, project):
        self._compose, self._engine, self._project = compose, engine, project

    def compose(self, *arguments):
        command = [*self._compose.docker_compose_command(), *arguments]
        done = subprocess.run(command, cwd=ROOT, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        assert done.returncode == 0, f"{' '.join(arguments)} failed:\n{done.stdout}\n{done.stderr}"
        return done.stdout.strip()

    def siloclear(self, *arguments):
        return self.compose("exec", "-T", "gateway", "siloclear", *arguments)

    def redis(self, *arguments):
        return self.compose("exec", "-T", "redis", "redis-cli", *arguments)

    @property
    def url(self):
        return f"http://127.0.0.1:{self._compose.get_service_port('gateway', 8000)}"

    def containers(self, service=None):
        labels = [f"com.docker.compose.project={self._project}"]
        labels += [f"com.docker.compose.service={service}"] if service else []
        return self._engine.containers.list(all=True, filters={"label": labels})

    def container(self, name):
        return self._engine.containers.get(name)

    def owners(self):
        """Who last spoke for each partition. A container's host name is the start of its id."""
        lines = self.redis("hgetall", f"siloclear:{PARTITIONS}").splitlines()
        return {
            name.partition("#")[0]: Owner(*json.loads(beat.partition(" ")[2])[:2])
            for name, beat in zip(lines[::2], lines[1::2], strict=True)
        }


def service_of(container):
    return container.labels["com.docker.compose.service"]


def is_healthy(container):
    container.reload()
    return container.status == "running" and container.attrs["State"]["Health"]["Status"] == "healthy"


def passes_health_check(container):
    """Runs its check now, where the engine would wait for several failures."""
    kind, *command = container.attrs["Config"]["Healthcheck"]["Test"]
    return container.exec_run(["sh", "-c", *command] if kind == "CMD-SHELL" else command).exit_code == 0


@contextmanager
def stack_with(folder, **settings):
    file, project = folder / ".env", f"siloclear-test-{secrets.token_hex(4)}"
    settings |= {"OFFLINE": 1, "GATEWAY_PORT": 0}
    file.write_text("\n".join(f"{name}='{value}'" for name, value in settings.items()))
    make_secrets(file)
    with pytest.MonkeyPatch.context() as environment, closing(docker.from_env()) as engine:
        # The shell's variables would win over the file's.
        for name in {*settings, "REDIS_PASSWORD", "GATEWAY_ADDRESS"} & os.environ.keys():
            environment.delenv(name)
        environment.setenv("COMPOSE_PROJECT_NAME", project)
        compose = DockerCompose(ROOT, "docker-compose.yml", build=True, env_file=str(file))
        stack = Stack(compose, engine, project)
        try:
            compose.start()
            yield stack
        finally:
            print(*compose.get_logs("--tail", "20"))
            stack.compose("down", "--volumes", "--rmi", "all", "--timeout", "0")
