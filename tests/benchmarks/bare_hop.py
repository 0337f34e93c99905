"""One bare hop, the yardstick: receipts through pydantic, Redis and SQLite, with no rules and nothing of siloclear.

Usage: bare_hop.py RECEIPTS_CSV REDIS_URL SQLITE_FILE. The server should run with `appendfsync always`.
"""

import csv
import sqlite3
import sys
from datetime import date
from decimal import Decimal
from itertools import islice
from pathlib import Path

from pydantic import BaseModel
from redis import Redis

BATCH = 500


class Receipt(BaseModel):
    receipt: str
    silo: str
    product: str
    grade: str
    origin: str
    tons: Decimal
    holder: str
    storage_paid_to: date
    form: str


def main(receipts, url, store):
    redis, database, sent = Redis.from_url(url), sqlite3.connect(store), 0
    database.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
        "CREATE TABLE receipts (number TEXT PRIMARY KEY, body TEXT);"
    )
    redis.delete("hop")
    with Path(receipts).open(newline="") as file:
        rows = csv.DictReader(file)
        while batch := list(islice(rows, BATCH)):
            pipeline = redis.pipeline(transaction=False)
            for row in batch:
                pipeline.xadd("hop", {"receipt": Receipt(**row).model_dump_json()})
            sent += len(pipeline.execute())
    last = "0-0"
    while found := redis.xread({"hop": last}, count=BATCH):
        entries = found[0][1]
        parsed = [Receipt.model_validate_json(fields[b"receipt"]) for _, fields in entries]
        with database:
            database.executemany(
                "INSERT INTO receipts VALUES (?, ?)", [(it.receipt, it.model_dump_json()) for it in parsed]
            )
        last = entries[-1][0]
    assert database.execute("SELECT count(*) FROM receipts").fetchone() == (sent,)


if __name__ == "__main__":
    main(*sys.argv[1:])
