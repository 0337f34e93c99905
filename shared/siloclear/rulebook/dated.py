"""A figure that changes on given dates."""

from datetime import date
from typing import Any, Generic, TypeVar

from pydantic import ConfigDict, RootModel, model_validator

T = TypeVar("T")
START = "start"


class Dated(RootModel[dict[date, T]], Generic[T]):
    model_config = ConfigDict(frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _from_one_value_or_a_table(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return {date.min: given}
        if START not in given:
            raise ValueError(f"a figure by date needs `{START}`, for the time before its first date")
        return {date.min if since == START else since: value for since, value in given.items()}

    def on(self, day: date) -> T:
        return self.root[max(since for since in self.root if since <= day)]
