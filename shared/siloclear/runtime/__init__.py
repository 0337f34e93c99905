"""What every service runs on: streams, the journal, cursors and migrations.

SQLite is the record, and Redis is transport that may lose everything. docs/architecture.md has the
protocol. A service is a `Service`: a `Store` subclass, and `Routes` from messages to its handlers.
"""

from siloclear.runtime.service import DEFERRED, Deferred, NotYet, Request, Routes, Service
from siloclear.runtime.store import Store, chunks
from siloclear.runtime.table import ONLY, Table, key_of

__all__ = [
    "DEFERRED",
    "ONLY",
    "Deferred",
    "NotYet",
    "Request",
    "Routes",
    "Service",
    "Store",
    "Table",
    "chunks",
    "key_of",
]
