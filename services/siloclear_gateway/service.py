"""The gateway: reads every stream into its read model, and serves it."""

import asyncio
from contextlib import AsyncExitStack, suppress

from siloclear.messages import streams
from siloclear.messages.idx import IDX
from siloclear.runtime import Routes, Service
from siloclear.runtime.batches import Batches
from siloclear.runtime.database import reading
from siloclear.runtime.partition import store_path
from siloclear.runtime.store import Context
from siloclear_gateway.desk import Desk
from siloclear_gateway.http.app import build_app
from siloclear_gateway.http.server import address_of, listening_socket, serve_http
from siloclear_gateway.queries import Queries
from siloclear_gateway.store import ReadModel
from siloclear_gateway.subjects import SUBJECTS

READERS = 3
DRAIN_SECONDS = 3


class Gateway(ReadModel):
    def __init__(self, context: Context) -> None:
        views = [view for subject in SUBJECTS for view in subject.views]
        super().__init__(context, views, [needs for subject in SUBJECTS for needs in subject.needs.items()])
        self.desk = Desk(self)
        self.address: str | None = None

    async def work(self, batches: Batches) -> None:
        async with AsyncExitStack() as stack:
            path = store_path(self.settings.data, self._context.partition)
            readers = [await stack.enter_async_context(reading(path)) for _ in range(READERS)]
            self.desk.queries = await Queries.over(readers)
            listener = stack.enter_context(listening_socket(self.settings.host, self.settings.port))
            self.address = address_of(listener)
            path.with_suffix(".url").write_text(f"{self.address}\n")
            self._context.transport.spawn(self._become_ready(batches))
            await serve_http(build_app(self.desk, SUBJECTS), listener)

    async def drain(self) -> None:
        """Takes no new requests, and gives those under way a moment to be answered."""
        self.desk.ready = False
        with suppress(TimeoutError):
            async with asyncio.timeout(DRAIN_SECONDS):
                while self.courier.is_waiting:  # noqa: ASYNC110
                    await asyncio.sleep(0.01)
        await asyncio.sleep(0.01)

    async def _become_ready(self, batches: Batches) -> None:
        """Redis may have lost the registry's stream, and with it the news of a revoked key."""
        await batches.last_published(streams.REGISTRY)
        await batches.caught_up()
        self.caught_up = self.desk.ready = True


def _reads(context: Context) -> list[str]:
    def each_product(*services: str) -> list[str]:
        return [streams.of(service, product) for service in services for product in context.products]

    answering = [streams.REGISTRY, IDX, *each_product("invoicer", "pricer")]
    by_product = each_product(streams.REGISTRY, "orderbook", "allocator")
    return [streams.MARKET, "notifier", *answering, *by_product, *map(streams.answers, answering)]


SERVICE = Service(
    name="gateway",
    package=None,
    store=Gateway,
    routes=Routes(*(subject.routes for subject in SUBJECTS)),
    reads=_reads,
    by_product=False,
    side_by_side=True,
)
