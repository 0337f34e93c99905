"""The hardware and software that a table was measured on."""

import os
import platform
import re
import sqlite3
from pathlib import Path

import psutil
from redis import Redis

from tests.benchmarks.bench import valkey


def cores():
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


def describe(folder):
    with valkey() as url, Redis.from_url(url) as redis:
        server = redis.info("server")["valkey_version"]
    return (
        f"{_processor()}, {cores()} cores, {psutil.virtual_memory().total / 2**30:.1f} GiB, {platform.system()}, "
        f"stores on {_file_system(folder)}. Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}, "
        f"Valkey {server}. Load average {os.getloadavg()[0]:.1f} at the start."
    )


def _processor():
    info = Path("/proc/cpuinfo")
    named = info.exists() and re.search(r"model name\s*: (.+)", info.read_text())
    return named[1] if named else platform.processor() or platform.machine()


def _file_system(folder):
    """On tmpfs a commit costs nothing, which the reader should know. TMPDIR moves the stores."""
    mounts = [mount for mount in psutil.disk_partitions(all=True) if folder.is_relative_to(mount.mountpoint)]
    return max(reversed(mounts), key=lambda mount: len(mount.mountpoint)).fstype
