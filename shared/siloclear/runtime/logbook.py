"""A live market's log of commands, and of what came of them.

A line names a command and never holds its content, which can be a secret. It is written after the commit, so
it never tells of something that a crash has undone.
"""

import logging

import structlog

from siloclear.messages.base import Event, Refusal
from siloclear.messages.correlation import Line, consequences, correlation_id
from siloclear.runtime.envelopes import Envelope

log = structlog.get_logger()


class Logbook:
    def __init__(self) -> None:
        self.is_kept: bool = structlog.is_configured() and log.is_enabled_for(logging.INFO)
        """Callers ask this first, so that a quiet process builds no lines."""
        self._lines: list[Line] = []
        self._deferred: dict[tuple[str, str], dict[str, object]] = {}

    def command(self, sender: str, envelope: Envelope, refusal: Refusal | None, deferred: bool, again: bool) -> None:
        command = envelope.command
        about: dict[str, object] = {"correlation_id": correlation_id(envelope.id, command), "type": command.type}
        if receipt := vars(command).get("receipt"):
            about["receipt"] = receipt
        if deferred:
            self._deferred[sender, envelope.id] = about
        outcome = {"outcome": "deferred"} if deferred else _outcome(refusal)
        self._note(sender, envelope.id, about | outcome | ({"again": True} if again else {}))

    def decision(self, sender: str, command_id: str, refusal: Refusal | None) -> None:
        """After a restart, only its id is known of a command that was deferred."""
        self._note(sender, command_id, self._deferred.pop((sender, command_id), {}) | _outcome(refusal))

    def quarantined(self, sender: str, command_id: str) -> None:
        self._note(sender, command_id, {"outcome": "quarantined"})

    def event(self, event: Event) -> None:
        self._lines += consequences(event)

    def write(self) -> None:
        if self._lines:
            lines, self._lines, bound = self._lines, [], log.bind()
            for what, fields in lines:
                bound.info(what, **fields)

    def _note(self, sender: str, command_id: str, fields: dict[str, object]) -> None:
        self._lines.append(
            ("command", {"correlation_id": command_id, "sender": sender, "command_id": command_id} | fields)
        )


def _outcome(refusal: Refusal | None) -> dict[str, object]:
    return {"outcome": "refused", "code": refusal.code} if refusal else {"outcome": "accepted"}
