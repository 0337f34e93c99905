"""Exact money. Every rounding in siloclear happens here."""

from decimal import ROUND_HALF_UP, Decimal

CENT = Decimal("0.01")
ZERO = Decimal("0.00")


def to_cent(amount: Decimal) -> Decimal:
    """Half a cent goes away from zero, and a negative zero becomes zero."""
    return amount.quantize(CENT, ROUND_HALF_UP) + ZERO


def to_step(amount: Decimal, step: Decimal | int) -> Decimal:
    """The nearest multiple of a step, such as a whole rand, with halves going away from zero."""
    return (amount / step).quantize(Decimal(1), ROUND_HALF_UP) * step + 0


def rand(amount: Decimal) -> str:
    """An amount for people to read: R 126,878.00."""
    return f"R {to_cent(amount):,}"


def exact_rand(amount: Decimal) -> str:
    """A rate for people to read, with any fraction of a cent: R 1.476."""
    return rand(amount) if amount == to_cent(amount) else f"R {amount.normalize():,f}"
