import json
import pkgutil
import re
from importlib import import_module

import pytest
from faststream.specification.asyncapi.v3_0_0.schema import ApplicationSchema
from jsonschema import Draft7Validator

from siloclear import messages
from siloclear.messages.base import Command, Event
from siloclear.messages.catalogue import COMMANDS, INBOXES, STREAMS
from siloclear_cli.processes.catalogue import SERVICES, service_named
from siloclear_gateway.asyncapi import asyncapi_document


def defined(kind):
    """A class with no `type` of its own is only a base."""
    modules = [import_module(it.name) for it in pkgutil.walk_packages(messages.__path__, f"{messages.__name__}.")]
    classes = {it for module in modules for it in vars(module).values() if isinstance(it, type)}
    return {it for it in classes if issubclass(it, kind) and not it.model_fields["type"].is_required()}


def test_every_command_and_event_is_in_the_catalogue():
    assert defined(Command) == set(COMMANDS)
    assert defined(Event) == {event for stream in STREAMS for event in stream.events}


@pytest.mark.parametrize("name", SERVICES)
def test_an_inbox_lists_exactly_what_its_service_takes(name):
    service = service_named(name)
    inbox = f"inbox.{name}.{{product}}" if service.by_product else f"inbox.{name}"

    assert {command for it in INBOXES if it.name == inbox for command in it.commands} == set(service.routes.commands)


def test_the_document_is_asyncapi_3_with_a_sound_schema_for_every_message():
    text = asyncapi_document("grain").decode()
    document = json.loads(text)
    schemas = document["components"]["schemas"]

    assert len(ApplicationSchema.model_validate(document).channels) == len(INBOXES) + len(STREAMS)
    assert document["channels"]["inbox_provider_provider"]["address"] == "grain:inbox.provider.{provider}"
    assert {message.__name__ for message in defined(Command) | defined(Event)} <= schemas.keys()
    for schema in schemas.values():
        Draft7Validator.check_schema(schema)
    for reference in set(re.findall(r'"\$ref": "#/([^"]+)"', text)):
        found = document
        for part in reference.split("/"):
            assert part in found, reference
            found = found[part]


@pytest.mark.parametrize(
    ("command", "valid"),
    [
        ({"type": "TransferReceipt", "receipt": "Ré 1", "to": "MILL"}, True),
        ({"type": "TransferReceipt", "receipt": "R\x001", "to": "MILL"}, False),
        ({"type": "TransferReceipt", "receipt": "R1"}, False),
        ({"type": "TransferReceipt", "receipt": "R1", "to": "MILL", "too": "MILL"}, False),
        ({"receipt": "R1"}, False),
        ({"type": "RevokeKey", "key": "K1"}, False),
    ],
)
def test_a_providers_inbox_is_described_as_taking_only_sound_commands_of_a_provider(command, valid):
    document = json.loads(asyncapi_document("grain"))
    payload = document["channels"]["inbox_provider_provider"]["messages"]["entry"]["payload"]
    validator = Draft7Validator(payload | {"components": document["components"]})

    assert validator.is_valid({"id": "1", "command": command}) == valid
    assert validator.is_valid([{"id": "1", "command": command}]) == valid
