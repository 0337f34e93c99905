"""A form offers an action: it keeps what was typed, shows each error by its field, and asks before what is final."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from starlette.datastructures import ImmutableMultiDict
from starlette.responses import Response

from siloclear.api.exchanges import Done
from siloclear.messages.base import Refused, Role
from siloclear_gateway.console.fields import Input, choices_for, kind_of
from siloclear_gateway.console.visits import Visit, link, local_path
from siloclear_gateway.console.wording import words
from siloclear_gateway.desk import Caller, Desk, OutcomeUnknown
from siloclear_gateway.views import View

Aside = Callable[[Visit, Mapping[str, Any]], Awaitable[tuple[str, dict[str, Any]] | None]]
"""Gives a template and its context, to show beside a form for the values so far."""

_FIELD_OF = {
    "receipts": "receipt not_holder already_ storage_unpaid missing_tariff not_whole mixed_offer efp_not_offered",
    "contracts": "contracts",
    "premium": "premium",
    "efp_premium": "premium",
    "efp_with": "same_account",
    "amount": "payment amount overpaid",
}


class Deed(Protocol):
    """An `Action`, or anything else that a form can do."""

    @property
    def roles(self) -> frozenset[Role]: ...

    @property
    def inputs(self) -> Mapping[str, FieldInfo]: ...

    @property
    def path_fields(self) -> tuple[str, ...]: ...

    def checked(self, given: Mapping[str, object]) -> BaseModel: ...

    async def perform(self, desk: Desk, caller: Caller, given: Mapping[str, object]) -> Done: ...


@dataclass(frozen=True, eq=False)
class Form:
    name: str
    deed: Deed
    title: str
    button: str
    done: str
    """Shown afterwards. {id} stands for what was made or changed."""
    back: str
    warning: str | None = None
    """For what cannot be undone: the form then asks first, with this."""
    intro: str = ""
    order: Sequence[str] | None = None
    """The fields to show, if not all."""
    labels: Mapping[str, str] = field(default_factory=dict)
    hints: Mapping[str, str] = field(default_factory=dict)
    typed: Sequence[str] = ()
    """Fields that name something new, and so offer no choices."""
    needed: Sequence[str] = ()
    """Fields that the command can do without, and this form cannot."""
    aside: Aside | None = None
    secret: bool = False
    """What comes back is shown once, on the answer itself, and never put in an address."""
    suggest: Callable[[Visit], Awaitable[Mapping[str, object]]] | None = None
    """Gives first values for fields that the address leaves out."""
    watches: Sequence[View[Any]] = ()
    """Views whose changes should refresh the aside."""

    @property
    def path(self) -> str:
        return f"/do/{self.name}"

    async def inputs(self, visit: Visit, given: ImmutableMultiDict[str, Any]) -> list[Input]:
        inputs = []
        for name in self.order or self.deed.inputs:
            info = self.deed.inputs[name]
            kind = kind_of(info)
            value = "\n".join(map(str, given.getlist(name))) if name in given else _default(info)
            choices = None if name in self.typed or kind == "list" else await choices_for(visit, name, info)
            if choices and len(choices) == 1 and info.is_required():
                value = value or choices[0]
            label, fixed = self.labels.get(name) or words(name), name in self.deed.path_fields and "fixed" in given
            required = info.is_required() or name in self.needed
            inputs.append(Input(name, label, kind, required, value, self.hints.get(name, ""), choices, fixed))
        return inputs

    async def show(self, visit: Visit) -> Response:
        suggested = await self.suggest(visit) if self.suggest else {}
        first = [(name, str(value)) for name, value in suggested.items() if name not in visit.query]
        inputs = await self.inputs(visit, ImmutableMultiDict([*visit.query.multi_items(), *first]))
        return await self._page(visit, visit.query, inputs, review=all(it.fixed for it in inputs))

    async def take(self, visit: Visit) -> Response:
        given = await visit.form()
        inputs, step = await self.inputs(visit, given), given.get("step")
        if step == "edit":
            return await self._page(visit, given, inputs)
        values = _values(inputs)
        unfilled = [it for it in inputs if it.name in self.needed and it.name not in values]
        for it in unfilled:
            it.error = "Fill this in."
        try:
            self.deed.checked(values)
            if unfilled:
                return await self._page(visit, given, inputs, status=422, error="Nothing was done.")
            if self.warning and step != "confirm":
                return await self._page(visit, given, inputs, review=True)
            done = await self.deed.perform(visit.desk, visit.caller(given), values)
        except ValidationError as error:
            general = [message for fault in error.errors() if (message := _placed(fault, inputs))]
            return await self._page(visit, given, inputs, status=422, error=" ".join(general) or "Nothing was done.")
        except Refused as refused:
            return await self._page(visit, given, inputs, status=422, error=_blamed(refused, inputs))
        except OutcomeUnknown as unknown:
            error_text = f"{unknown} Send it again: it will not be done twice."
            return await self._page(visit, given, inputs, True, 504, error_text, once=unknown.idempotency_key)
        back = local_path(str(given.get("back", "")), self.back)
        if self.secret:
            return visit.render("secret.html", title=self.title, form=self, secret=done.id, back=back)
        return visit.redirect(back + ("&" if "?" in back else "?") + link("", done=self.name, id=done.id)[1:])

    async def _page(
        self,
        visit: Visit,
        given: ImmutableMultiDict[str, Any],
        inputs: list[Input],
        review: bool = False,
        status: int = 200,
        error: str = "",
        **more: object,
    ) -> Response:
        return visit.render(
            "form.html",
            status,
            title=self.title,
            form=self,
            inputs=inputs,
            review=review,
            error=error,
            back=local_path(str(given.get("back", "")), self.back),
            aside=self.aside and await self.aside(visit, _values(inputs)),
            live=[view.name for view in self.watches],
            refreshed_from=link(self.path, **_values(inputs)) if self.watches else None,
            **more,
        )


def _values(inputs: list[Input]) -> dict[str, Any]:
    return {it.name: value for it in inputs if (value := it.read()) is not None}


def _default(info: FieldInfo) -> str:
    if info.is_required() or info.default in (None, ()):
        return ""
    return str(info.default).lower() if isinstance(info.default, bool) else str(info.default)


def _placed(fault: Any, inputs: list[Input]) -> str:
    """Puts a fault by its field, or gives it back if it has none."""
    kind = fault["type"]
    if kind == "missing":
        message = "Fill this in."
    elif kind in ("decimal_parsing", "int_parsing", "int_from_float"):
        message = "Give a whole number." if kind.startswith("int") else "Give a number, such as 12.50."
    elif kind == "string_pattern_mismatch":
        message = "Write it as 2026-07." if fault["loc"][:1] == ("expiry",) else "This cannot be used as it is written."
    else:
        message = f"{fault['msg'].removeprefix('Value error, ')}."
    for it in inputs:
        if fault["loc"][:1] == (it.name,):
            it.error = message
            return ""
    return message


def _blamed(refused: Refused, inputs: list[Input]) -> str:
    """Puts a refusal by the field that its code speaks of, if there is one."""
    code, reason = refused.refusal.code, refused.refusal.reason
    for it in inputs:
        if not it.fixed and any(word in code for word in _FIELD_OF.get(it.name, it.name).split()):
            it.error = reason
            return "Nothing was done."
    return reason
