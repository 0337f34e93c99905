"""Which cell of which file a refusal is about."""

from functools import cached_property
from typing import Any

from siloclear.intake.plan import Origin, Plan
from siloclear.messages.base import Refusal
from siloclear.messages.positions import PositionRefused
from siloclear.tables import DayFiles

ACCOUNT_FIELDS = ("account", "holder", "efp_with", "parent")
_RECEIPTS = ("receipt", "receipts")
_CODES_BY_COLUMNS = {
    ("account",): "duplicate_account exceeds_short no_long_position",
    ("parent",): "bad_parent",
    ("silo", "applies_to"): "unknown_silo duplicate_silo",
    ("product",): "unknown_product",
    ("tons",): "over_capacity",
    ("tons", "capacity_tons", *_RECEIPTS): "bad_tons receipt_too_large",
    ("grade", *_RECEIPTS): "grade_not_deliverable",
    ("origin", *_RECEIPTS): "origin_not_deliverable",
    _RECEIPTS: "duplicate_receipt reserved_number unknown_receipt not_holder receipt_repeated already_tendered "
    "already_offered receipt_sold wrong_product lodged_for_other_product not_whole_contracts storage_unpaid "
    "missing_tariff mixed_offer efp_not_offered no_premium_after_expiry",
    ("time",): "too_late too_early",
    ("premium", "efp_premium"): "bad_premium",
    ("contracts",): "bad_contracts longs_too_few",
    ("good_till",): "bad_good_till",
    ("efp_with",): "same_account exceeds_long",
    ("order",): "duplicate_order unknown_order order_ended",
    ("notice",): "inconsistent_notice notice_too_long not_a_notice_day",
    ("side",): "no_offers_in_auction",
    ("mtm",): "missing_price price_not_positive already_marked",
}
_COLUMNS = {code: columns for columns, codes in _CODES_BY_COLUMNS.items() for code in codes.split()}


class Places:
    def __init__(self, tables: DayFiles, plan: Plan) -> None:
        self._tables, self._plan = tables, plan
        self._rows: dict[str, dict[int, Any]] = {}

    def of_id(self, table: str, name: str) -> Origin:
        return self._origins.get((table, name), Origin(table, 0, name))

    def of_position(self, refused: PositionRefused) -> Origin:
        account, expiry = refused.position.account, refused.position.expiry
        return Origin("positions", self._positions[account, refused.product, expiry], account)

    def cell(self, origin: Origin, refusal: Refusal, receipt: str | None) -> tuple[str, int | None, str | None]:
        """The file, row and column. A notice has a row for each `receipt`."""
        table, columns = origin.table, _COLUMNS.get(refusal.code, ())
        file = self._tables.files.get(table, table)
        if not origin.row:
            return file, None, next(iter(columns), None)
        if table not in self._rows:
            self._rows[table] = {row.row: row for row in getattr(self._tables, table)}
        row, number = self._rows[table][origin.row], origin.row
        if refusal.code == "unknown_account":
            columns = tuple(it for it in ACCOUNT_FIELDS if f"account {getattr(row, it, None)}. " in refusal.reason)
        elif refusal.code == "bad_tariff":
            columns = ("applies_to",) if row.item in ("grade", "origin") else ("rand_per_ton",)
        elif table == "orders" and row.side == "offer" and "receipts" in columns:
            columns = ("receipts",)
        elif table == "notices" and "receipt" in columns:
            named = [receipt] if receipt else refusal.reason.split()[1:2]
            number = self._notice_rows.get((origin.id, *named), number)
        return file, number, next((column for column in columns if hasattr(row, column)), None)

    @cached_property
    def _origins(self) -> dict[tuple[str, str], Origin]:
        origins = (step.origin for step in reversed(self._plan.steps) if step.origin)
        return {(it.table, it.id): it for it in origins if it.table in ("notices", "orders")}

    @cached_property
    def _positions(self) -> dict[tuple[str, str, str], int]:
        return {(it.account, self._plan.code(it.product), it.expiry): it.row for it in self._tables.positions}

    @cached_property
    def _notice_rows(self) -> dict[tuple[str, ...], int]:
        return {(it.notice, it.receipt): it.row for it in self._tables.notices}
