"""A subject brings its views, the handlers that fill them, its actions, and any routes of its own."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from fastapi import APIRouter

from siloclear.messages.base import Event
from siloclear.runtime import Routes
from siloclear_gateway.actions import Action
from siloclear_gateway.http.generated import add_action, add_view
from siloclear_gateway.http.routing import Api
from siloclear_gateway.store import Needs, ReadModel
from siloclear_gateway.views import R, View

E = TypeVar("E", bound=Event)


class Subject:
    def __init__(self, name: str) -> None:
        self.views: list[View[Any]] = []
        self.actions: list[Action] = []
        self.routes = Routes()
        self.needs: dict[type, Needs] = {}
        self._api = Api(name)
        self.route = self._api.route
        self.event = self.routes.event
        self.router = cache(self._router)

    def view(self, view: View[R]) -> View[R]:
        self.views.append(view)
        return view

    def action(self, action: Action) -> Action:
        self.actions.append(action)
        return action

    def copies(self, kind: type[E], view: View[R], rows: Callable[[E], R | tuple[R, ...]]) -> None:
        """For an event that carries the whole of a row, or of several."""

        async def copy(model: ReadModel, event: E) -> None:
            found = rows(event)
            for record in found if isinstance(found, tuple) else (found,):
                model.put(view, record)

        self.routes.events.setdefault(kind, []).append(copy)

    def _router(self) -> APIRouter:
        """A subject's own routes come first, since a view's key can hold anything, slashes too."""
        for action in self.actions:
            add_action(self._api, action)
        for view in self.views:
            if view.summary:
                add_view(self._api, view)
        return self._api.router
