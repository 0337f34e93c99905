-- Only what still rests. The journal is the history.
CREATE TABLE resting_orders (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE offered_receipts (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;

-- One row: the latest day.
CREATE TABLE trading_day (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;

-- Cancels that came after the close, by step, until its allocation has been applied.
CREATE TABLE held_cancels (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
