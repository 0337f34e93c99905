"""Delivery notices, EFPs and alternative deliveries."""

from siloclear.api.trading import Confirmation
from siloclear.messages.base import Role
from siloclear.messages.notices import (
    ConfirmNotice,
    NoticeChanged,
    NoticeState,
    OffsetPositions,
    TenderReceipts,
    WithdrawNotice,
)
from siloclear_gateway.actions import Action
from siloclear_gateway.store import ReadModel
from siloclear_gateway.subject import Subject
from siloclear_gateway.views import View, by_account

subject = Subject("notices")

NOTICES = subject.view(
    View(
        "notices",
        NoticeState,
        lambda it: it.notice,
        "Notices that you gave",
        owners=by_account(),
        item="notice",
        filters=("day", "product", "account", "status", "kind"),
        indexed=("day",),
        search=("notice", "account", "receipts"),
        sort="-at",
    )
)
CONFIRMATIONS = subject.view(
    View(
        "confirmations",
        Confirmation,
        lambda it: it.notice,
        "EFPs and alternative deliveries that name you as the buyer",
        owners={Role.MEMBER: "account"},
        filters=("day", "product", "status"),
        sort="-day",
    )
)

TENDER = subject.action(Action("POST", "/notices", TenderReceipts, "Give notice of delivery", "notice", "N"))
OFFSET = subject.action(
    Action("POST", "/alternative-deliveries", OffsetPositions, "Give notice of an alternative delivery", "notice", "A")
)
CONFIRM = subject.action(Action("POST", "/notices/{notice}/confirm", ConfirmNotice, "Confirm, as the buyer", "notice"))
WITHDRAW = subject.action(Action("DELETE", "/notices/{notice}", WithdrawNotice, "Withdraw a notice", "notice"))


@subject.event
async def notice_changed(model: ReadModel, event: NoticeChanged) -> None:
    notice = event.notice
    model.put(NOTICES, notice)
    if notice.buyer:
        sides = {"account": notice.buyer, "seller": notice.account}
        model.put(CONFIRMATIONS, Confirmation.model_validate(vars(notice) | sides))
