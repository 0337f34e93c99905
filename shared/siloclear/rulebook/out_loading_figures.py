"""The shape of out_loading.toml."""

from datetime import time
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from siloclear.messages.base import Given
from siloclear.messages.fields import Percent
from siloclear.rulebook.dated import Dated

_Load = Annotated[Decimal, Field(ge=1, le=10_000)]
_Span = Annotated[int, Field(ge=0, le=1000)]
_DayOfMonth = Annotated[int, Field(ge=1, le=28)]


class OutLoadingRules(Given):
    truck_tons: Dated[_Load]
    heaviest_load_tons: Dated[_Load]
    close_of_business: Dated[time]
    changeover_days: Dated[_Span]
    answer_hours: Dated[_Span]
    removal_business_days: Dated[_Span]
    force_majeure_notice_hours: Dated[_Span]
    reserved_percent: Dated[Percent]
    window_opens: Dated[_DayOfMonth]
    window_closes: Dated[_DayOfMonth]
    first_trucks: Dated[_Span]
    late_storage_penalty_percent: Dated[Percent]
    late_storage_months: Dated[_Span]
    delay_business_days: Dated[_Span]
    failure_penalty_percent: Dated[Percent]
    failure_payment_hours: Dated[_Span]
    grade_ladders: dict[str, tuple[str, ...]]
