"""Finds a subject's actions, and offers one whose command is nested as a flat form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from siloclear.api.exchanges import Done
from siloclear.messages.base import Command, Role
from siloclear_gateway.actions import Action
from siloclear_gateway.desk import Caller, Desk
from siloclear_gateway.subjects import SUBJECTS


def action_for(command: type[Command]) -> Action:
    actions: list[Action] = [it for subject in SUBJECTS for it in subject.actions]
    (action,) = (it for it in actions if it.command is command)
    return action


@dataclass(frozen=True)
class Reshaped:
    action: Action
    asked: type[BaseModel]
    fields: Callable[[Any], Mapping[str, object]] = vars
    """Gives the command's fields, from what was asked."""

    @property
    def roles(self) -> frozenset[Role]:
        return self.action.roles

    @property
    def inputs(self) -> Mapping[str, FieldInfo]:
        return self.asked.model_fields

    @property
    def path_fields(self) -> tuple[str, ...]:
        return self.action.path_fields

    def checked(self, given: Mapping[str, object]) -> BaseModel:
        return self.asked.model_validate(given)

    async def perform(self, desk: Desk, caller: Caller, given: Mapping[str, object]) -> Done:
        return await self.action.perform(desk, caller, self.fields(self.checked(given)))
