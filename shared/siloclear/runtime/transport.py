"""Redis, through FastStream: batch subscribers with no consumer group, which stop the process on a fault."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar, cast

import structlog
from faststream import BaseMiddleware, StreamMessage
from faststream.redis import StreamSub
from redis.asyncio import Redis
from redis.exceptions import AuthenticationError, RedisError

from siloclear.runtime.addresses import broker_for
from siloclear.runtime.database import CannotStart

T = TypeVar("T")
RawEntry = tuple[bytes, dict[bytes, bytes]]
Consumer = Callable[[list[RawEntry]], Awaitable[str]]
"""Takes a batch, and gives the id after which to read next."""

BLOCK_MILLISECONDS = 4000
SOCKET_TIMEOUT_SECONDS = 15
BACK_OFF_SECONDS = 0.2

log = structlog.get_logger()


class Transport:
    def __init__(self, url: str, namespace: str) -> None:
        self.namespace = namespace
        self.failure: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        """Holds the first fault of any handler or background task."""
        self._tasks: set[asyncio.Task[Any]] = set()
        self._troubled = False
        self._fault_seen = False
        self.redis: Redis
        self._broker = broker_for(
            url,
            logger=cast(Any, None),
            apply_types=False,
            middlewares=(_fail_stop(self.fail),),
            graceful_timeout=0,
            max_connections=10_000,
            socket_timeout=SOCKET_TIMEOUT_SECONDS,
            socket_connect_timeout=5,
        )

    async def connect(self, give_up: asyncio.Event | None) -> None:
        """With `give_up`, a server that is away is waited for until that is set."""
        subscribers_client: Any = await self._broker.connect()
        self.redis = Redis(connection_pool=subscribers_client.connection_pool)
        while not await self._answers(patient=give_up is not None):
            if give_up and give_up.is_set():
                break
            await asyncio.sleep(BACK_OFF_SECONDS)
        # On a failed read FastStream sleeps for five seconds, or spins if a key has the wrong type.
        subscribers_client.xread = lambda *args, **options: self.patiently(lambda: self.redis.xread(*args, **options))
        # A subscriber that starts while Redis is away would spin on its first ping, and then give up.
        subscribers_client.ping = lambda: asyncio.sleep(0, result=True)

    async def _answers(self, patient: bool) -> bool:
        try:
            return bool(await self.redis.ping())
        except (RedisError, OSError) as error:
            if not patient or isinstance(error, AuthenticationError):
                raise
            self._complain(error)
            return False

    def _complain(self, error: Exception) -> None:
        if not self._troubled:
            log.warning("Redis is failing; trying again", error=str(error))
        self._troubled = True

    async def close(self) -> None:
        await self.halt()
        await self._broker.stop()

    async def halt(self) -> None:
        """Ends every subscriber and background task."""
        # A background task may start a subscriber, and a handler a background task.
        await _cancelled(list(self._tasks))
        tasks: list[asyncio.Task[Any]] = []
        for subscriber in self._broker.subscribers:
            tasks += getattr(subscriber, "tasks", [])
            await subscriber.stop()
        await _cancelled(tasks)
        await _cancelled(list(self._tasks))

    def key(self, stream: str) -> str:
        return f"{self.namespace}:{stream}"

    def fail(self, error: BaseException) -> None:
        if not self.failure.done():
            self.failure.set_exception(error)

    def raise_unseen_fault(self) -> None:
        """A fault must not end in a clean exit just because nobody was waiting at the time."""
        if self.failure.done() and not self._fault_seen:
            self.failure.result()

    async def guard(self, work: Awaitable[T]) -> T:
        """Waits for some work, but raises at once if anything in the process meets a fault."""
        task = self.until_halt(work)
        try:
            either: list[asyncio.Future[Any]] = [task, self.failure]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            if self.failure.done():
                self._fault_seen = True
                self.failure.result()
            return task.result()
        finally:
            task.cancel()

    def until_halt(self, work: Awaitable[T]) -> asyncio.Task[T]:
        """Runs a task that cannot outlive the transport. Its fault is for whoever awaits it."""
        task = asyncio.ensure_future(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    def spawn(self, work: Awaitable[object]) -> None:
        """Runs a background task, whose fault stops the process like a handler's."""
        self.until_halt(work).add_done_callback(self._ended)

    def _ended(self, task: asyncio.Task[Any]) -> None:
        if not task.cancelled() and (error := task.exception()):
            self.fail(error)

    async def patiently(self, call: Callable[[], Awaitable[T]]) -> T:
        """Repeats a Redis call until it works. Every call that we make is safe to repeat."""
        while True:
            try:
                result = await call()
            except (RedisError, OSError) as error:
                self._complain(error)
                await asyncio.sleep(BACK_OFF_SECONDS)
            else:
                self._troubled = False
                return result

    async def subscribe(self, stream: str, after: str, most: int, consumer: Consumer) -> None:
        subscriber = self._broker.subscriber(
            stream=StreamSub(
                self.key(stream),
                batch=True,
                last_id=after,
                max_records=most,
                polling_interval=BLOCK_MILLISECONDS,
            ),
            parser=_untouched,
            decoder=_raw_entries,
            no_reply=True,
        )

        async def handle(entries: list[RawEntry]) -> None:
            subscriber.last_id = await consumer(entries)

        subscriber(handle)
        # FastStream copies the subscription twice a batch for this, though it has no logger.
        subscriber.get_log_context = lambda _: {}  # type: ignore[method-assign, assignment]
        # FastStream gives up waiting after three seconds of a busy loop, though the subscriber has been started.
        with suppress(TimeoutError):
            await subscriber.start()


@asynccontextmanager
async def connected(url: str, namespace: str, give_up: asyncio.Event | None = None) -> AsyncIterator[Transport]:
    try:
        transport = Transport(url, namespace)
    except ValueError as error:
        raise CannotStart(f"The Redis address cannot be used: {error}") from None
    try:
        try:
            await transport.connect(give_up)
        except (RedisError, OSError) as error:
            raise CannotStart(f"Redis cannot be reached: {error}") from None
        yield transport
    finally:
        await transport.close()


async def _cancelled(tasks: list[asyncio.Task[Any]]) -> None:
    """A cancellation that meets a finishing Redis call can be swallowed, so it is repeated."""
    while tasks := [task for task in tasks if task.cancel()]:
        await asyncio.wait(tasks, timeout=0.05)


async def _untouched(batch: Any) -> StreamMessage[Any]:
    """FastStream's own parser takes numbers through float, and fails a whole batch for one entry."""
    return StreamMessage(raw_message=batch, body=b"")


async def _raw_entries(message: StreamMessage[Any]) -> Any:
    return list(zip(message.raw_message["message_ids"], message.raw_message["data"], strict=True))


def _fail_stop(fail: Callable[[BaseException], None]) -> Any:
    """Left alone, FastStream would drop the batch and go on to the next."""

    class FailStop(BaseMiddleware):
        async def after_processed(self, exc_type: Any = None, exc_val: Any = None, exc_tb: Any = None) -> bool:
            task = asyncio.current_task()
            if isinstance(exc_val, Exception):
                fail(exc_val)
            elif isinstance(exc_val, SystemExit | asyncio.CancelledError) and task and not task.cancelling():
                # These would end the one subscriber in silence, and leave the process looking healthy.
                fault = RuntimeError(f"a handler ended with {exc_val!r}")
                fault.__cause__ = exc_val
                fail(fault)
            else:
                return False
            return await asyncio.Future[bool]()

    return FailStop
