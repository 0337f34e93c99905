"""Checks a market's stores, and tells a receipt's story from them. docs/audit.md says what that shows."""

from siloclear_cli.audit.checks import audit
from siloclear_cli.audit.story import trace

__all__ = ["audit", "trace"]
