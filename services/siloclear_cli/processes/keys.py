"""Removes a passing market's keys from a server that outlives it."""

from contextlib import suppress

from redis import Redis, RedisError


def forget(url: str, namespace: str) -> None:
    with suppress(RedisError, OSError, ValueError), Redis.from_url(url, socket_timeout=5) as redis:
        for key in redis.scan_iter(f"{namespace}:*", count=1000):
            redis.unlink(key)
