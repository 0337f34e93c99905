"""Reads an inbox: each command takes effect once, however often it arrives.

An inbox is always read from its start, and an entry is deleted after the commit. So there is no cursor to
go stale when Redis loses its data, and an entry read twice is only a command sent twice.
"""

import re
from collections import deque
from typing import NamedTuple

from siloclear.messages import streams
from siloclear.messages.base import Answer, CommandQuarantined, Refusal, Refused, Role, Sender
from siloclear.runtime.answers import Handled, ticket_of
from siloclear.runtime.batches import Batches
from siloclear.runtime.envelopes import MALFORMED, Envelope, Opener, Unreadable, fingerprint
from siloclear.runtime.service import DEFERRED, NotYet, Request, Routes
from siloclear.runtime.table import Table, key_of
from siloclear.runtime.transport import RawEntry, Transport

ENTRIES_PER_BATCH = 64
COMMANDS_PER_BATCH = 4000
QUARANTINED_BYTES = 64 * 1024
START = "0-0"
_CLEAR_STRANGER = """
local kind = redis.call('TYPE', KEYS[1]).ok
if kind == 'none' then return end
if kind ~= 'stream' then return redis.call('DEL', KEYS[1]) end
if redis.call('XLEN', KEYS[1]) > 0 then return end
local info = redis.call('XINFO', 'STREAM', KEYS[1])
for i = 1, #info, 2 do
  if info[i] == 'last-generated-id' and info[i + 1] == ARGV[1] then redis.call('DEL', KEYS[1]) end
end
"""
_LAST_POSSIBLE_ID = f"{2**64 - 1}-{2**64 - 1}"
_NAME = re.compile(r"[^\x00-\x1f]{0,255}")
"""SQLite's JSON functions can cut a key short at a null, and the answer kept under it would never be found."""
_REUSED_ID = Refusal(code="id_reused", reason="This id was already used for another command. Choose a new id.")


class _Parcel(NamedTuple):
    entry_id: str
    sender: Sender | None
    items: deque[Envelope | Unreadable]
    digest: str


def _name_in(field: bytes) -> str | None:
    try:
        name = field.decode()
    except UnicodeDecodeError:
        return None
    return name if _NAME.fullmatch(name) else None


def _unreadable(command_id: str) -> str:
    """Marks a command that was set aside, and leaves its id free for a corrected one."""
    return key_of(command_id, "unreadable")


class Inbox:
    def __init__(
        self,
        name: str,
        owner: Sender | None,
        batches: Batches,
        routes: Routes,
        opener: Opener,
        quarantine: Table[CommandQuarantined],
        transport: Transport,
    ) -> None:
        """A private inbox has an owner: the stream, and not the payload, says who is speaking."""
        self.stream = streams.inbox(name)
        self._replies = streams.answers(name)
        self._owner = owner
        self._batches = batches
        self._handlers = routes.commands
        self._opener = opener
        self._quarantine = quarantine
        self._transport = transport
        self._answers = batches.context.answers
        self._logbook = batches.context.journal.logbook

    async def __call__(self, entries: list[RawEntry]) -> str:
        waiting = deque(entries)
        parcel = None
        while waiting or parcel:
            stalled, taken = False, 0
            async with self._batches.batch():
                while (waiting or parcel) and not stalled and taken < COMMANDS_PER_BATCH:
                    parcel = parcel or await self._unpacked(*waiting.popleft())
                    taken += len(parcel.items)
                    stalled = not await self._work_through(parcel)
                    parcel = parcel if stalled else None
            if stalled:
                self._batches.resting.expect()
                await self._batches.next_batch()
        key, ids = self._transport.key(self.stream), [entry_id for entry_id, _ in entries]
        await self._transport.patiently(lambda: self._transport.redis.xdel(key, *ids))
        return START

    async def clear_stranger(self) -> None:
        """A key of another type, or a stream whose ids are used up, would keep every sender out."""
        key = self._transport.key(self.stream)
        await self._transport.patiently(lambda: self._transport.redis.eval(_CLEAR_STRANGER, 1, key, _LAST_POSSIBLE_ID))

    async def _unpacked(self, entry_id: bytes, fields: dict[bytes, bytes]) -> _Parcel:
        content, after = fields.get(b"commands"), _name_in(fields.get(b"after", b""))
        try:
            sender = self._owner or Sender.parse(_name_in(fields.get(b"sender", b"")) or "")
        except ValueError:
            sender = None
        if sender is None or content is None or after is None:
            whole = b" ".join(part for pair in fields.items() for part in pair)
            lacking = "commands" if content is None else "sender" if sender is None else "after"
            unreadable = Unreadable(whole, f"the entry has no usable `{lacking}` field")
            return _Parcel(entry_id.decode(), sender, deque([unreadable]), fingerprint(content or whole))
        # If the command named in `after` was lost, this entry is dropped too, and both are sent again.
        if after and not await self._has_had_its_turn(str(sender), after):
            return _Parcel(entry_id.decode(), sender, deque(), "")
        items = self._opener.open(content)
        envelopes = [item for item in items if isinstance(item, Envelope)]
        speaker = str(sender)
        await self._answers.handled.load([ticket_of(speaker, envelope.id) for envelope in envelopes])
        await self._batches.store.prefetch([envelope.command for envelope in envelopes])
        return _Parcel(entry_id.decode(), sender, deque(items), fingerprint(content))

    async def _has_had_its_turn(self, speaker: str, command_id: str) -> bool:
        find = self._answers.handled.get
        return bool(
            await find(ticket_of(speaker, command_id)) or await find(ticket_of(speaker, _unreadable(command_id)))
        )

    async def _work_through(self, parcel: _Parcel) -> bool:
        """False if a handler must wait for an event first."""
        speaker = str(parcel.sender or "")
        while parcel.items:
            item = parcel.items[0]
            if isinstance(item, Envelope) and not (item.at or self._owner):
                item = Unreadable(item.to_json(), "at: a command needs its time", item.id)
            if isinstance(item, Unreadable):
                await self._set_aside(parcel, speaker, item)
            elif parcel.sender and not await self._handle(parcel.sender, speaker, item):
                return False
            parcel.items.popleft()
        return True

    async def _handle(self, sender: Sender, speaker: str, envelope: Envelope) -> bool:
        command, answers, store = envelope.command, self._answers, self._batches.store
        ticket, digest = ticket_of(speaker, envelope.id), command.digest()
        done = await answers.handled.get(ticket)
        again = done is not None
        if done is None:
            transaction = self._batches.context.transaction
            changes, refusal, outcome = transaction.changes, None, None
            at = store.stamp() if self._owner or envelope.at is None else envelope.at
            try:
                if sender.role is not Role.OPERATOR and sender.role not in command.roles:
                    raise Refused("not_allowed", f"The role {sender.role} may not send {command.type}.")
                outcome = await self._handlers[type(command)](store, command, Request(at, sender, ticket))
            except (Refused, NotYet) as stop:
                assert transaction.changes == changes, f"{command.type} changed something, and then stopped"
                if isinstance(stop, NotYet):
                    return False
                refusal = stop.refusal
            owed_to = (self._replies,) if outcome is DEFERRED else ()
            if owed_to:
                self._batches.resting.expect()
            done = Handled.known(sender=speaker, id=envelope.id, digest=digest, refusal=refusal, owed_to=owed_to)
            answers.handled.put(done)
        if done.digest == digest:
            answers.repeat(self._replies, done)
        else:
            answers.give(self._replies, speaker, Answer(id=envelope.id, digest=digest, refusal=_REUSED_ID))
        if self._logbook.is_kept:
            same = done.digest == digest
            self._logbook.command(
                speaker, envelope, done.refusal if same else _REUSED_ID, same and bool(done.owed_to), again
            )
        return True

    async def _set_aside(self, parcel: _Parcel, speaker: str, item: Unreadable) -> None:
        key = fingerprint(key_of(self.stream, speaker, "").encode() + item.content)
        reason = item.reason.encode(errors="replace").decode()
        if not await self._quarantine.get(key):
            content = item.content[:QUARANTINED_BYTES].decode(errors="replace")
            event = CommandQuarantined(key=key, inbox=self.stream, sender=speaker, content=content, reason=reason)
            self._quarantine.put(event)
            self._batches.store.emit(event)
            if item.id:
                self._answers.handled.put(Handled.known(sender=speaker, id=_unreadable(item.id), digest=""))
        if self._logbook.is_kept:
            self._logbook.quarantined(speaker, item.id or parcel.entry_id)
        if parcel.sender:
            refusal = Refusal(code=MALFORMED, reason=f"The command cannot be read: {reason}.")
            answer = Answer(id=item.id or parcel.entry_id, digest=parcel.digest, refusal=refusal)
            self._answers.give(self._replies, speaker, answer)
