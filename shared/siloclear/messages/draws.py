"""The proof of a draw, which docs/draw.md specifies. All of it is public, except `PseudonymsListed`."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from siloclear.messages.base import Command, Event, Record
from siloclear.messages.fields import Code, Day
from siloclear.messages.market import DrawRules

Alias = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{32}$")]
Line = Annotated[str, StringConstraints(pattern=r"^[ -~]*$")]
"""Printable ASCII, so that it is one line of the text that is hashed."""
Contracts = Annotated[int, Field(ge=0, lt=2**53)]


class Entrant(Record):
    """A long in the draw."""

    pseudonym: Alias
    contracts: Contracts
    """What is left of its position at the close of trading."""
    created: Contracts
    """What it became long that day. These enter only when everyone's `contracts` are used up."""


class Draw(Record):
    """One random number, from 1 to `chances`, and the long that it picked for all or part of a parcel."""

    parcel: int
    """1, 2, 3 and so on, in tender order."""
    contracts: int
    chances: int
    number: int
    pseudonym: Alias


class Pseudonym(Record):
    account: str
    pseudonym: str


class DrawCommitted(Event):
    """Binds the allocator to the day's secret, at the close before it. No notice is taken until this is out."""

    type: Literal["DrawCommitted"] = "DrawCommitted"
    product: str
    day: date
    commitment: str
    public_source: str = ""
    """Where a public value will come from after the close, if the draw is to mix one in."""


class InputsFixed(Event):
    """Nothing can now change who enters the draw or what is drawn for. The close waits for the public value."""

    type: Literal["InputsFixed"] = "InputsFixed"
    product: str
    day: date
    inputs_digest: str


class PublicValueAwaited(Event):
    """The registry has read the inputs' digest. The source's first value after `since` is the one to enter."""

    type: Literal["PublicValueAwaited"] = "PublicValueAwaited"
    product: str
    day: date
    since: datetime


class EnterPublicValue(Command):
    """The value of the source that the commitment named. It is taken once, and the draw follows at once."""

    type: Literal["EnterPublicValue"] = "EnterPublicValue"
    product: Code
    day: Day
    value: Annotated[str, StringConstraints(pattern=r"^[0-9a-fA-F]{32,512}$", to_lower=True)]
    """Hex digits, in lower case: with a choice of spellings, the operator would have a choice of draws."""


class PublicValueEntered(Event):
    type: Literal["PublicValueEntered"] = "PublicValueEntered"
    product: str
    day: date
    value: str
    by: str
    at: datetime


class EntrantsListed(Event):
    """A chunk of the longs, in order of pseudonym."""

    type: Literal["EntrantsListed"] = "EntrantsListed"
    product: str
    day: date
    start: int
    """How many came before this chunk."""
    longs: tuple[Entrant, ...]


class ParcelsListed(Event):
    """A chunk of what is drawn for: the contracts left of each receipt or notice, in tender order."""

    type: Literal["ParcelsListed"] = "ParcelsListed"
    product: str
    day: date
    start: int
    parcels: tuple[int, ...]


class DrawsMade(Event):
    """A chunk of the draws, in the order made."""

    type: Literal["DrawsMade"] = "DrawsMade"
    product: str
    day: date
    start: int
    draws: tuple[Draw, ...]


class DrawRevealed(Event):
    """Ends a proof, and counts what its chunks held. Every day has one, also when nothing was drawn."""

    type: Literal["DrawRevealed"] = "DrawRevealed"
    product: str
    day: date
    commitment: str
    public_source: str
    secret: str
    rules: DrawRules
    inputs_digest: str
    public_value: str
    key: str
    longs: int
    parcels: int
    draws: int


class PseudonymsListed(Event):
    """A chunk of who is who in the day's proof. An account may be shown its own pseudonym, and no other."""

    type: Literal["PseudonymsListed"] = "PseudonymsListed"
    product: str
    day: date
    pseudonyms: tuple[Pseudonym, ...]


ProofChunk = EntrantsListed | ParcelsListed | DrawsMade
ProofEvent = ProofChunk | DrawRevealed
