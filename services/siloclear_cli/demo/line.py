"""The demonstration's own line to the market's API."""

import secrets
from collections.abc import Iterable

from siloclear.api.access import NewKey
from siloclear.client import ProviderClient, Rejected, Unauthorised
from siloclear.messages.base import Command
from siloclear_cli.demo.cast import PROVIDER
from siloclear_cli.failures import FAULT, Failure


class Line:
    def __init__(self, address: str, secret: str) -> None:
        self._address = address
        self.operator = ProviderClient(address, secret)
        self._provider: ProviderClient | None = None
        self.forgiving = False
        """Once there is a visitor, who may have moved the clock or done the same thing first."""

    def close(self) -> None:
        for client in filter(None, (self.operator, self._provider)):
            client.close()

    def post(self, path: str, **fields: object) -> str:
        """Gives the id of what was made, if anything was."""
        try:
            return self.operator.do("POST", path, fields or None) or ""
        except Rejected as refusal:
            if isinstance(refusal, Unauthorised) or not self.forgiving:
                raise
            return ""

    def batch(self, commands: Iterable[Command], as_provider: bool = False) -> None:
        client = self._as_provider() if as_provider else self.operator
        for answer in client.batch((secrets.token_hex(12), command) for command in commands):
            if answer.refusal and not self.forgiving:
                raise Failure(f"The sample market could not be made: {answer.refusal.reason}", status=FAULT)

    def _as_provider(self) -> ProviderClient:
        if self._provider is None:
            key = self.operator.send("POST", "/keys", NewKey, {"role": "provider", "party": PROVIDER})
            self._provider = ProviderClient(self._address, key.secret)
        return self._provider
