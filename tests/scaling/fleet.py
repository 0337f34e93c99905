"""Replicas that are real `siloclear serve` processes, beside a market in the test's own event loop."""

import asyncio
import json
from contextlib import ExitStack

from redis import Redis

from tests.support.commands import started, wait_for


class Fleet(ExitStack):
    def __init__(self, settings):
        super().__init__()
        self._settings = settings
        self._redis = self.enter_context(Redis.from_url(settings.redis, decode_responses=True))

    def serve(self, service, products=None, **environment):
        settings = self._settings
        options = "--data", settings.data, "--redis", settings.redis, "--port", 0
        products = ",".join(products or settings.products)
        environment |= {"namespace": settings.namespace, "seed": settings.seed, "log_level": "warning"}
        environment = {f"SILOCLEAR_{name.upper()}": str(value) for name, value in environment.items()}
        command = started("serve", service, *options, "--products", products, environment=environment, stderr=None)
        return self.enter_context(command).process

    def owners(self, service):
        """The process that last reported for each partition."""
        beats = self._redis.hgetall(f"{self._settings.namespace}:partitions")
        found = {name.partition("#")[0]: json.loads(beat.partition(" ")[2])[1] for name, beat in beats.items()}
        return {name: pid for name, pid in found.items() if name.startswith(service)}

    def enrolled(self, service):
        return list((self._settings.data / "replicas" / service).glob("[0-9]*"))

    async def shared(self, service, *processes):
        """Waits until each process serves as many partitions as it is named."""
        wanted = sorted(process.pid for process in processes)
        await until(lambda: sorted(self.owners(service).values()) == wanted, f"{service} to be served by {wanted}")


async def until(condition, what):
    return await asyncio.to_thread(wait_for, condition, what)
