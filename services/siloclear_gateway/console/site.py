"""The pages, forms and tables that there are, and who may open each."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from starlette.responses import Response

from siloclear.messages.base import Refused, Role
from siloclear_gateway.console.forms import Form
from siloclear_gateway.console.listings import Listing
from siloclear_gateway.console.visits import Visit
from siloclear_gateway.views import View

Handler = Callable[[Visit], Awaitable[Response]]
GROUPS = ("Desk", "Exchange", "Storage", "Market")


def check_role(visit: Visit, roles: Collection[Role] | None) -> None:
    if roles is not None and visit.sender.role not in roles:
        raise Refused("not_allowed", "This page is for another role. Choose one from the menu.")


@dataclass(frozen=True, eq=False)
class Page:
    path: str
    title: str
    roles: Collection[Role] | None
    """None for a public page."""
    group: str | None = None
    """Where it is in the menu, if it is."""
    intro: str = ""
    listings: Sequence[Listing] = ()
    """Each is shown to the roles that can read its view."""
    forms: Sequence[Form] = ()
    """Offered as buttons."""
    template: str = "page.html"
    context: Callable[[Visit], Awaitable[dict[str, Any]]] | None = None
    watches: Sequence[View[Any]] = ()
    """Further views whose changes should refresh it."""
    menu_for: Collection[Role] | None = None
    """If fewer roles should see it in their menu than may open it."""

    async def show(self, visit: Visit) -> Response:
        check_role(visit, self.roles)
        role = visit.reader and visit.reader.role
        listings = [it for it in self.listings if it.view.public or role in it.view.roles]
        own = await self.context(visit) if self.context else {}
        context: dict[str, Any] = {
            "title": self.title,
            "page": self,
            "tables": await asyncio.gather(*(listing.shown(visit) for listing in listings)),
            "buttons": [form for form in self.forms if role in form.deed.roles],
            "live": [view.name for view in (*self.watches, *(listing.view for listing in listings))],
        }
        return visit.render(self.template, **context | own)


class Section:
    """What one module of pages brings."""

    def __init__(self) -> None:
        self.pages: list[Page] = []
        self.forms: list[Form] = []
        self.routes: list[tuple[str, str, Handler]] = []

    def page(self, page: Page) -> Page:
        self.pages.append(page)
        return page

    def form(self, form: Form) -> Form:
        self.forms.append(form)
        return form

    def route(self, method: str, path: str, roles: Collection[Role] | None) -> Callable[[Handler], Handler]:
        def add(handler: Handler) -> Handler:
            async def checked(visit: Visit) -> Response:
                check_role(visit, roles)
                return await handler(visit)

            self.routes.append((method, path, checked))
            return handler

        return add


class Site:
    def __init__(self, sections: Iterable[Section]) -> None:
        self.sections = list(sections)
        self.pages = [page for section in self.sections for page in section.pages]
        self.forms = {form.name: form for section in self.sections for form in section.forms}
        self.listings = {listing.name: listing for page in self.pages for listing in page.listings}

    def menu(self, visit: Visit) -> list[tuple[str, list[Page]]]:
        role = visit.reader and visit.reader.role
        offered = [it for it in self.pages if it.roles is None or role in (it.menu_for or it.roles)]
        return [(group, pages) for group in GROUPS if (pages := [it for it in offered if it.group == group])]

    def may_use(self, visit: Visit, form: str) -> bool:
        return visit.reader is not None and visit.reader.role in self.forms[form].deed.roles

    def news(self, visit: Visit) -> str | None:
        """What the form that led here has done."""
        form = self.forms.get(visit.query.get("done", ""))
        return form.done.replace("{id}", visit.query.get("id", "")[:64]) if form else None
