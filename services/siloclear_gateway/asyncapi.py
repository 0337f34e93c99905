"""The AsyncAPI document of the streams.

A Redis entry is a flat list of fields, one of which holds JSON. That JSON is given as the message's payload, and
the other fields as its headers.
"""

import json
import re
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from siloclear.messages.base import Record, Role
from siloclear.messages.catalogue import COMMANDS, INBOXES, STREAMS, Inbox, Stream
from siloclear.messages.fields import MOST_COMMANDS, Code, Moment

Json = dict[str, Any]

_SCHEMAS = "#/components/schemas/"
_DESCRIPTION = """\
The Redis streams of one market. A message is one stream entry. Its payload is the JSON in the field that
`x-payload-field` names, and its headers are the entry's other fields. A provider is given its own inbox and answers.
The other streams name buyers and hold webhook secrets, so they are for the exchange's own systems."""
_PARAMETERS = {"product": "A product's own code, such as WMAZ.", "provider": "A provider's code, as registered."}
_AFTER = {"type": "string", "description": "A command's id. The entry is dropped unless that command has had its turn."}
_SENDER = {"type": "string", "pattern": f"^({'|'.join(Role)}):", "description": "The role, a colon, and the party."}
_EVENT_FIELDS = {
    "store": "The id of the writer's store.",
    "hash": "SHA-256, in hex, of these with a line feed between: the hash of the entry before (empty for the first), "
    "`store`, the stream's name without the namespace, the sequence number, `types`, `causes` and `events`.",
    "types": "The types of the entry's events, with commas between.",
    "causes": "A JSON object: the sequence number that other streams had reached, where that has changed.",
}


@cache
def asyncapi_document(namespace: str) -> bytes:
    channels = {_id(inbox): _channel(namespace, inbox, _commands(inbox)) for inbox in INBOXES}
    channels |= {_id(stream): _channel(namespace, stream, _events(stream)) for stream in STREAMS}
    document = {
        "asyncapi": "3.0.0",
        "info": {"title": "siloclear", "version": version("siloclear"), "description": _DESCRIPTION},
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": dict([*map(_operation, INBOXES), *map(_operation, STREAMS)]),
        "components": {"schemas": _schemas()},
    }
    # Few validators know Unicode classes, so the control characters are spelt out.
    return json.dumps(document).replace(r"\\p{Cc}", r"\\x00-\\x1f\\x7f-\\x9f").encode()


def _id(stream: Inbox | Stream) -> str:
    return "_".join(re.findall(r"\w+", stream.name))


def _channel(namespace: str, stream: Inbox | Stream, entry: Json) -> Json:
    return {
        "address": f"{namespace}:{stream.name}",
        "summary": stream.summary,
        "parameters": {name: {"description": _PARAMETERS[name]} for name in re.findall(r"{(\w+)}", stream.name)},
        "messages": {"entry": entry},
    }


def _operation(stream: Inbox | Stream) -> tuple[str, Json]:
    """As the market sees it."""
    action = "receive" if isinstance(stream, Inbox) else "send"
    return f"{action}_{_id(stream)}", {"action": action, "channel": {"$ref": f"#/channels/{_id(stream)}"}}


def _commands(inbox: Inbox) -> Json:
    fields = {
        "id": TypeAdapter(Code).json_schema() | {"description": "The same id again gets the same answer."},
        "at": TypeAdapter(Moment | None if inbox.private else Moment).json_schema(),
        "command": _one_of(inbox.commands),
    }
    envelope = _object(fields, ["id", "command"] if inbox.private else fields) | {"additionalProperties": False}
    headers = {"after": _AFTER} if inbox.private else {"after": _AFTER, "sender": _SENDER}
    return {
        "summary": "Commands, which take effect in order. The entry is deleted once they are committed.",
        "x-payload-field": "commands",
        "headers": _object(headers, headers.keys() - {"after"}),
        "payload": {"oneOf": [envelope, {"type": "array", "items": envelope, "maxItems": MOST_COMMANDS}]},
    }


def _events(stream: Stream) -> Json:
    fields = {name: {"type": "string", "description": text} for name, text in _EVENT_FIELDS.items()}
    return {
        "summary": "Events, in order. The entry's id is its sequence number: 1-0, 2-0 and so on. "
        "Except on an answer stream, a large array is compressed as one Zstandard frame.",
        "x-payload-field": "events",
        "headers": _object(fields, fields) | {"additionalProperties": False},
        "payload": {"type": "array", "items": _one_of(stream.events)},
    }


def _object(fields: Json, required: Iterable[str]) -> Json:
    return {"type": "object", "properties": fields, "required": sorted(required)}


def _one_of(messages: Iterable[type[Record]]) -> Json:
    return {"oneOf": [{"$ref": _SCHEMAS + message.__name__} for message in messages]}


def _schemas() -> Json:
    modes: dict[type[Record], JsonSchemaMode] = dict.fromkeys(COMMANDS, "validation")
    modes |= {event: "serialization" for stream in STREAMS for event in stream.events}
    schemas: Json = models_json_schema(list(modes.items()), ref_template=_SCHEMAS + "{model}")[1]["$defs"]
    for message in modes:
        schema = schemas[message.__name__]
        schema["required"] = ["type", *schema.get("required", ())]
    for command in COMMANDS:
        schemas[command.__name__]["x-roles"] = sorted(command.roles | {Role.OPERATOR})
    return schemas
