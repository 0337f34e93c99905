"""The faults. Each gives a few words on what it hit, or nothing if it did not land."""

import os
import resource
import signal
from contextlib import suppress
from functools import partial

from redis import ResponseError

from tests.chaos import launcher, proxy
from tests.chaos.disk import filled

CHANCE_SECONDS = 1.5
"""How long a fault that needs a service's next step waits for it."""
_LAST_ID = f"{2**64 - 1}-{2**64 - 1}"
_REACHED_BY = {
    launcher.IN_TRANSACTION: ("registry", "registry", "orderbook"),
    launcher.UNPUBLISHED: ("registry", "registry", "orderbook"),
    launcher.PUBLISHED: ("registry", "registry", "orderbook"),
    launcher.UNDELETED: ("registry",),
}


def kill(run, chance):
    service = chance.choice(run.services)
    return run.kill(chance.choice(run.pids(service))) and service


def kill_at(point, run, chance):
    service = chance.choice(run.services if point == launcher.STARTING else _REACHED_BY[point])
    if point != launcher.STARTING and run.step != "notices and orders":
        service = "registry"
    run.board.traps[service].value = point.encode()
    if point == launcher.STARTING:
        for pid in run.pids(service):
            run.kill(pid)
    run.allow(run.board.posted.value + 3)
    run.happens(lambda: run.trapped, CHANCE_SECONDS)
    run.board.traps[service].value = b""
    return bool(run.trapped) and run.kill(run.trapped.popleft()[0]) and service


def restart_redis(run, chance):
    run.servers.master.kill()
    (run.servers.master.folder / "dump.rdb").unlink(missing_ok=True)
    run.servers.master.start()
    return "empty"


def restart_redis_from_old_file(run, chance):
    master = run.servers.master
    master.redis.save()
    _move_on(run, chance)
    lost = master.redis.info("persistence")["rdb_changes_since_last_save"]
    master.kill()
    master.start()
    run.wait(lambda: not master.redis.info("persistence")["loading"], "Redis to load its file")
    return lost and f"{lost} changes lost"


def wipe_redis(run, chance):
    keys = run.redis.dbsize()
    run.redis.flushall()
    return keys and f"{keys} keys"


def fail_over(run, chance):
    master, replica = run.servers.master, run.servers.another()
    replica.redis.replicaof("127.0.0.1", master.port)
    run.wait(lambda: replica.redis.info("replication")["master_link_status"] == "up", "the replica", pause=0.02)
    # From here it hears no more of the master.
    replica.redis.replicaof("NO", "ONE")
    heard = replica.offset()
    _move_on(run, chance)
    behind = master.offset() - heard
    master.kill()
    run.servers.promote(replica)
    return behind > 0 and f"{behind} bytes behind"


def _move_on(run, chance):
    """In the close a service is held meanwhile, so nothing can be waited for there."""
    if run.step != "close":
        answered = len(run.confirmed)
        run.advance(chance.randint(1, 4))
        run.happens(lambda: len(run.confirmed) > answered, CHANCE_SECONDS)


def cut(how, run, chance):
    cuts = 0
    for _ in range(1 if how == proxy.EVERY_CONNECTION else chance.randint(1, 12)):
        run.board.cut.value = how.encode()
        cuts += run.happens(lambda: not run.board.cut.value, CHANCE_SECONDS)
    run.board.cut.value = b""
    return cuts and f"{cuts} times"


def duplicate(run, chance):
    """The latest entry, which may still be waiting, and some from earlier in the day."""
    posted = run.day.entries[: run.board.posted.value]
    added = 0
    for entry in (posted[-1], *chance.choices(posted, k=chance.randint(1, 4))):
        # Garbage may have blocked the inbox for a moment.
        with suppress(ResponseError):
            run.redis.xadd(run.key(entry.inbox), entry.fields)
            added += 1
    return added and f"{added} entries"


def _next_id(redis, key):
    last = redis.xrevrange(key, count=1)
    return f"{int(last[0][0].partition(b'-')[0]) + 1 if last else 1}-0"


def _last_entry_again(redis, key, junk):
    return [redis.xadd(key, fields, id=_next_id(redis, key)) for _, fields in redis.xrevrange(key, count=1)]


def _last_entry_deleted(redis, key, junk):
    return [redis.xdel(key, entry) for entry, _ in redis.xrevrange(key, count=1)]


_ANYWHERE = {
    "junk": lambda redis, key, junk: redis.xadd(key, {junk: junk}),
    "a key of another type": lambda redis, key, junk: redis.set(key, junk),
    "the last possible id": lambda redis, key, junk: redis.xadd(key, {"store": junk}, id=_LAST_ID),
}
_ON_STREAMS = _ANYWHERE | {
    "junk with the next id": lambda redis, key, junk: redis.xadd(
        key, dict.fromkeys(("store", "hash", "types", "causes", "events"), junk), id=_next_id(redis, key)
    ),
    "the last entry again": _last_entry_again,
    "the last entry deleted": _last_entry_deleted,
}
_ON_INBOXES = _ANYWHERE | {
    "commands that are not JSON": lambda redis, key, junk: redis.xadd(key, {"sender": "operator:x", "commands": junk}),
    "an unknown command": lambda redis, key, junk: redis.xadd(
        key, {"sender": "operator:x", "commands": f'[{{"id":"{junk.hex()}","command":{{"type":"Nonsense"}}}}]'}
    ),
}


def _litter(run, chance, keys, kinds):
    key, kind, junk = chance.choice(sorted(keys) or [None]), chance.choice(sorted(kinds)), chance.randbytes(20)
    # Earlier garbage may be in the way.
    with suppress(ResponseError):
        return key and kinds[kind](run.redis, key, junk) and f"{kind} on {key.partition(':')[2]}"


def garbage_on_stream(run, chance):
    keys = [key.decode() for key in run.redis.scan_iter(count=1000, _type="stream") if b":inbox." not in key]
    return _litter(run, chance, keys, _ON_STREAMS)


def garbage_on_replay(run, chance):
    """The invoicer is away while Redis loses what it has yet to read, and is held until its replay is spoilt."""
    if run.step != "notices and orders":
        return None
    trap = run.board.traps["invoicer"]

    def replays():
        return [key.decode() for key in run.redis.keys(run.key("replay.invoicer.*"))]

    away = run.pids("invoicer")
    for pid in away:
        os.kill(pid, signal.SIGSTOP)
    run.advance(6)
    run.happens(lambda: run.seen["confirmed"] >= run.board.posted.value, CHANCE_SECONDS)
    run.redis.flushall()
    trap.value = launcher.NEEDING_REPLAY.encode()
    for pid in away:
        run.kill(pid)
    run.happens(lambda: run.trapped and replays(), CHANCE_SECONDS, pause=0.02)
    trap.value = b""
    return bool(run.trapped) and _litter(run, chance, replays(), _ON_STREAMS)


def garbage_on_inbox(run, chance):
    inboxes = [run.key(entry.inbox) for entry in run.day.entries]
    return _litter(run, chance, {chance.choice(inboxes[:2] + inboxes[-4:])}, _ON_INBOXES)


def fill_disk(run, chance):
    """It lasts until services have stopped for lack of room, so that some also try to start on it."""
    if not run.can_fill_disk:
        return None
    with filled(run.disk, spare_bytes=chance.choice([0, 0, 4096, 20_480])):
        return _starved(run, chance.randint(1, 4))


def limit_file_size(run, chance):
    limited = [pid for service in run.services for pid in run.pids(service)]
    _limit(limited, chance.choice([0, 40_000]))
    try:
        return _starved(run, 1)
    finally:
        _limit(filter(run.name_of, limited), resource.getrlimit(resource.RLIMIT_FSIZE)[0])


def _limit(pids, size):
    for pid in pids:
        with suppress(ProcessLookupError):
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (size, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))


def _starved(run, wanted):
    before = run.seen["out of room"]
    run.allow(run.board.posted.value + 3)
    run.happens(lambda: run.seen["out of room"] >= before + wanted, CHANCE_SECONDS)
    return (stops := run.seen["out of room"] - before) and f"{stops} stops"


FULL_DISK, FILE_SIZE_LIMIT = "full disk (tmpfs)", "file size limit (RLIMIT_FSIZE)"
DISK_FAULTS = {FULL_DISK: fill_disk, FILE_SIZE_LIMIT: limit_file_size}
REDIS_FAULTS = {
    "Redis restarted empty": restart_redis,
    "Redis restarted from an old file": restart_redis_from_old_file,
    "Redis wiped": wipe_redis,
    "Redis failed over to a replica that is behind": fail_over,
    **{how: partial(cut, how) for how in (proxy.EVERY_CONNECTION, proxy.MID_REPLY, proxy.MID_REQUEST)},
    "commands duplicated": duplicate,
    "garbage on a stream": garbage_on_stream,
    "garbage on an inbox": garbage_on_inbox,
}
FAULTS = {
    "SIGKILL at any moment": kill,
    **{f"SIGKILL {point}": partial(kill_at, point) for point in (launcher.STARTING, *_REACHED_BY)},
    **REDIS_FAULTS,
    "garbage on a replay": garbage_on_replay,
    **DISK_FAULTS,
}
