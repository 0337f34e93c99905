"""Runs the `sh` and `python` blocks of a page of the manual, in order, as a reader would.

- Each block is a process of its own. Exported variables and files carry over.
- A block that begins with `siloclear up` or `siloclear demo` runs until the page ends, as in a second terminal.
- A `text` block straight after a block is what that block must print. In it, `...` stands for anything.
- A block straight after the line `<!-- not run -->` is left out.

Nothing is changed but the ports, which become free ones, and the working folder.
"""

import doctest
import os
import re
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from tests.support.commands import PATIENCE_SECONDS, SILOCLEAR

ROOT = Path(__file__).parents[2]
DEFAULT_PORT = "8000"
_BLOCK = re.compile(r"^(<!-- not run -->\n+)?```(sh|python)\n(.*?)^```\n(?:\n*```text\n(.*?)^```$)?", re.M | re.S)
_PORT = re.compile(r"(127\.0\.0\.1:|localhost:|\"127\.0\.0\.1\", |port[ =])(\d{4,5})\b")
_SERVER = re.compile(r"siloclear (up|demo)\b")


class Block(NamedTuple):
    place: str
    language: str
    code: str
    prints: str | None


def blocks_of(name, text):
    return [
        Block(f"{name}, line {len(text[: found.start()].splitlines()) + 1}", *found.groups()[1:])
        for found in _BLOCK.finditer(text)
        if not found[1]
    ]


def free_ports(count):
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def follow(page, folder, products="WMAZ,WEAT"):
    """`page` is a path from the repository's root. Gives the blocks that were run."""
    text = (ROOT / page).read_text()
    named = {DEFAULT_PORT, *(port for _, port in _PORT.findall(text))}
    ports = dict(zip(named, map(str, free_ports(len(named))), strict=True))
    blocks = blocks_of(page, _PORT.sub(lambda found: found[1] + ports[found[2]], text))
    (folder / "examples").symlink_to(ROOT / "examples")
    environment = os.environ | {
        "PATH": f"{SILOCLEAR.parent}{os.pathsep}{os.environ['PATH']}",
        "SILOCLEAR_PORT": ports[DEFAULT_PORT],
        "SILOCLEAR_PRODUCTS": products,
        "no_proxy": "127.0.0.1,localhost",
    }
    with ExitStack() as servers:
        for block in blocks:
            if block.language == "sh" and _SERVER.match(block.code):
                servers.enter_context(_serving(block, folder, environment))
            else:
                environment = _run(block, folder, environment)
    return blocks


@contextmanager
def _serving(block, folder, environment):
    log = folder / "server.log"
    with (
        log.open("a") as errors,
        subprocess.Popen(
            ["bash", "-c", f"exec {block.code}"],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
        ) as server,
    ):
        try:
            assert any("http://" in line for line in server.stdout), f"{block.place} failed:\n{log.read_text()}"
            yield
        finally:
            server.terminate()
            with suppress(subprocess.TimeoutExpired):
                server.communicate(timeout=PATIENCE_SECONDS)
            server.kill()
    assert server.returncode == 0, f"{block.place} did not stop cleanly:\n{log.read_text()}"


def _run(block, folder, environment):
    """Gives the environment that the block leaves."""
    saved = folder / ".environment"
    if block.language == "python":
        command = [sys.executable, "-c", block.code]
    else:
        command = ["bash", "-euo", "pipefail", "-c", f'{block.code}\nenv -0 > "$0"', saved]
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )
    assert done.returncode == 0, f"{block.place} failed:\n{done.stdout}\n{done.stderr}"
    if block.prints is not None:
        loosely = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        agrees = doctest.OutputChecker().check_output(block.prints, done.stdout, loosely)
        assert agrees, f"{block.place} printed something else:\n{done.stdout}"
    if block.language == "python":
        return environment
    return dict(os.fsdecode(pair).split("=", 1) for pair in saved.read_bytes().split(b"\0") if pair)
