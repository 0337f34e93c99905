"""The far end of one bare durable round trip: it reads orders from Redis, commits them to SQLite, and answers.

Usage: bare_round_trip.py REDIS_URL SQLITE_FILE COUNT. It ends after so many orders, or when its server goes.
"""

import sqlite3
import sys

from redis import Redis


def main(url, store, count):
    redis, database, last, left = Redis.from_url(url), sqlite3.connect(store), "0-0", int(count)
    database.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE orders (number INTEGER PRIMARY KEY, body);"
    )
    print("ready", flush=True)
    while left:
        for _, entries in redis.xread({"orders": last}, block=1000):
            rows = [(int(fields[b"number"]), fields[b"body"]) for _, fields in entries]
            with database:
                database.executemany("INSERT INTO orders VALUES (?, ?)", rows)
            pipeline = redis.pipeline(transaction=False)
            for number, _ in rows:
                pipeline.xadd("answers", {"number": number})
            pipeline.execute()
            last, left = entries[-1][0], left - len(rows)
    assert database.execute("SELECT count(*) FROM orders").fetchone() == (int(count),)


if __name__ == "__main__":
    main(*sys.argv[1:])
