"""Removes a passing market's keys from a server that outlives it."""

from contextlib import suppress

from redis import RedisError

from siloclear.runtime.addresses import client_for


def forget(url: str, namespace: str) -> None:
    with suppress(RedisError, OSError, ValueError), client_for(url, socket_timeout=5) as redis:
        for key in redis.scan_iter(f"{namespace}:*", count=1000):
            redis.unlink(key)
