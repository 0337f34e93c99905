"""What /metrics tells. It needs no key, so no label may name a party, a host, or anything that a caller typed."""

import asyncio
import math
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from prometheus_client import CollectorRegistry, Counter, Gauge, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from siloclear.api.trading import Wait
from siloclear.runtime.answers import ACCEPTED
from siloclear.runtime.health import Health, survey
from siloclear.runtime.transport import Transport

FRESH_SECONDS = 1
"""However many ask, Redis is asked only this often."""
PATIENCE_SECONDS = 2


class Metrics(Collector):
    def __init__(self, transport: Transport, products: tuple[str, ...]) -> None:
        self._transport = transport
        self._products = products
        self._registry = registry = CollectorRegistry()
        self.requests = Counter(
            "siloclear_http_requests", "To this gateway", ("method", "route", "status"), registry=registry
        )
        self._close = Gauge(
            "siloclear_close_duration_seconds", "From the close to the last invoice", ("product",), registry=registry
        )
        self._waits = Gauge("siloclear_close_waits", "Steps that lack an input", ("product",), registry=registry)
        self._quarantined = Gauge("siloclear_quarantined", "Commands that could not be read", registry=registry)
        self._closed_at: dict[tuple[str, date], float] = {}
        self._partitions: list[Health] = []
        self._surveyed_at = -math.inf
        self._surveying = asyncio.Lock()
        registry.register(self)

    def closed(self, product: str, day: date) -> None:
        self._closed_at[product, day] = time.monotonic()

    def invoiced(self, product: str, day: date) -> None:
        if (closed_at := self._closed_at.pop((product, day), None)) is not None:
            self._close.labels(product).set(time.monotonic() - closed_at)

    async def page(self, waits: list[Wait], quarantined: int) -> bytes:
        await self._survey()
        for product in self._products:
            self._waits.labels(product).set(sum(wait.product == product for wait in waits))
        self._quarantined.set(quarantined)
        return generate_latest(self._registry)

    async def _survey(self) -> None:
        async with self._surveying:
            if time.monotonic() - self._surveyed_at >= FRESH_SECONDS:
                found = []
                with suppress(TimeoutError):
                    async with asyncio.timeout(PATIENCE_SECONDS):
                        found = await survey(self._transport, self._products)
                self._partitions, self._surveyed_at = found, time.monotonic()

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily("siloclear_redis_up", "Whether Redis answers", value=bool(self._partitions))
        by = ["partition"]
        up = GaugeMetricFamily("siloclear_partition_up", "Whether it was heard from in the last seconds", labels=by)
        lag = GaugeMetricFamily("siloclear_partition_lag", "Stream entries that it has yet to apply", labels=by)
        inbox = GaugeMetricFamily("siloclear_partition_inbox", "Entries of commands that wait for it", labels=by)
        answered = CounterMetricFamily("siloclear_commands_answered", "Accepted or refused", labels=by)
        refusals = CounterMetricFamily("siloclear_refusals", "Commands refused", labels=[*by, "code"])
        for it in self._partitions:
            up.add_metric([it.partition], it.state == "up")
            inbox.add_metric([it.partition], it.inbox or 0)
            if it.lag is not None:
                lag.add_metric([it.partition], it.lag)
                answered.add_metric([it.partition], sum(it.answered.values()))
            for code in sorted(it.answered.keys() - {ACCEPTED}):
                refusals.add_metric([it.partition, code], it.answered[code])
        yield from (up, lag, inbox, answered, refusals)
