"""An action offers a command over HTTP. Who may use it is the command's own `roles`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pydantic import ConfigDict, create_model
from pydantic.fields import FieldInfo
from starlette.routing import compile_path

from siloclear.api.exchanges import Done
from siloclear.messages.base import Command, Given, Role
from siloclear_gateway.desk import Caller, Desk
from siloclear_gateway.views import View


class Body(Given):
    model_config = ConfigDict(defer_build=False)
    """FastAPI warns of every request body that is built late."""


@dataclass(frozen=True, eq=False)
class Action:
    method: str
    path: str
    """Its parameters are fields of the command."""
    command: type[Command]
    summary: str
    id: str | None = None
    """The field that names what is made or changed."""
    id_prefix: str | None = None
    """If the gateway makes that id itself."""
    fixed: Mapping[str, object] = field(default_factory=dict)
    product_from: View[Any] | None = None
    """If the product is that of this view's row with the id."""

    @cached_property
    def roles(self) -> frozenset[Role]:
        return self.command.roles | {Role.OPERATOR}

    @cached_property
    def path_fields(self) -> tuple[str, ...]:
        return tuple(compile_path(self.path)[2])

    @cached_property
    def body(self) -> type[Body] | None:
        """What the caller gives, beside the path."""
        known = {"type", "version", *self.path_fields, *self.fixed, self.id_prefix and self.id}
        known.add("product" if self.product_from else None)
        fields: dict[str, Any] = {
            name: (info.annotation, info) for name, info in self.command.model_fields.items() if name not in known
        }
        name = f"{self.command.__name__}Request"
        return create_model(name, __base__=Body, __doc__=self.command.__doc__, **fields) if fields else None

    @cached_property
    def inputs(self) -> dict[str, FieldInfo]:
        """All that the caller gives, as a form asks for it."""
        fields = self.command.model_fields
        return {name: fields[name] for name in (*self.path_fields, *(self.body.model_fields if self.body else ()))}

    @cached_property
    def _given(self) -> type[Body]:
        fields: dict[str, Any] = {name: (info.annotation, info) for name, info in self.inputs.items()}
        return create_model(self.command.__name__, __base__=Body, **fields)

    def checked(self, given: Mapping[str, object]) -> Body:
        return self._given.model_validate(given)

    async def perform(self, desk: Desk, caller: Caller, given: Mapping[str, object]) -> Done:
        fields = {**given, **self.fixed}
        if self.id and self.id_prefix:
            fields[self.id] = caller.new_id(self.id_prefix)
        if self.id and self.product_from:
            fields["product"] = (await desk.queries.one(self.product_from, caller.sender, str(fields[self.id]))).product
        command = self.command.model_validate(fields)
        await desk.do(caller, command)
        return Done(id=self.id and getattr(command, self.id))
