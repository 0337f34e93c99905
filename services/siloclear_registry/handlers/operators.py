"""Everything about storage operators: their routes together, and what the passing of days does to them."""

from datetime import date

from siloclear.runtime import Routes
from siloclear_registry.handlers import applications, approval, deregistration, duties, issue_controls, oversight
from siloclear_registry.store import RegistryStore

routes = Routes(*(it.routes for it in (applications, approval, deregistration, duties, issue_controls, oversight)))


async def day_reached(registry: RegistryStore, today: date) -> None:
    await applications.end_comment_periods(registry, today)
    await duties.flag_overdue(registry, today)
