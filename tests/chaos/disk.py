"""A small file system that only this process and its children can see, and that goes with them."""

import os
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.chaos.board import LIBC

MEGABYTES = 256
_NEW_MOUNTS, _NEW_USERS = 0x20000, 0x10000000
_RECURSIVELY_PRIVATE = 0x4000 | 0x40000


def mount_small(folder):
    """False where the system does not allow it."""
    user, group = os.getuid(), os.getgid()
    if LIBC.unshare(_NEW_MOUNTS) != 0:
        if LIBC.unshare(_NEW_USERS | _NEW_MOUNTS) != 0:
            return False
        identity = {"setgroups": "deny", "uid_map": f"{user} {user} 1", "gid_map": f"{group} {group} 1"}
        try:
            for name, content in identity.items():
                Path("/proc/self", name).write_text(content)
        except OSError:
            return False
    return (
        LIBC.mount(None, b"/", None, _RECURSIVELY_PRIVATE, None) == 0
        and LIBC.mount(b"tmpfs", bytes(folder), b"tmpfs", 0, b"size=%dm" % MEGABYTES) == 0
    )


@contextmanager
def filled(folder, spare_bytes):
    assert folder.is_mount(), "only the run's own file system may be filled"
    ballast = folder / "ballast"
    with ballast.open("wb") as file:
        while (room := _free_bytes(folder) - spare_bytes) > 0:
            # The services are writing too, and may have taken some of it.
            with suppress(OSError):
                os.posix_fallocate(file.fileno(), ballast.stat().st_size, room)
    try:
        yield
    finally:
        ballast.unlink()


def _free_bytes(folder):
    figures = os.statvfs(folder)
    return figures.f_bavail * figures.f_frsize
