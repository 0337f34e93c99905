CREATE TABLE marks (
    key TEXT PRIMARY KEY,
    body TEXT NOT NULL,
    expiry TEXT NOT NULL,
    day TEXT NOT NULL
);
CREATE INDEX marks_by_expiry ON marks (expiry, day);
CREATE INDEX marks_by_day ON marks (day, expiry);

-- Both have the day as their key.
CREATE TABLE standings (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE open_interest (key TEXT PRIMARY KEY, body TEXT NOT NULL);

CREATE TABLE series (key TEXT PRIMARY KEY, body TEXT NOT NULL, expiry TEXT NOT NULL) WITHOUT ROWID;
CREATE INDEX series_by_expiry ON series (expiry, key);
CREATE TABLE progress (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;

-- Working rows, until the day is marked.
CREATE TABLE readings (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE outages (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE traded (key TEXT PRIMARY KEY, body TEXT NOT NULL, day TEXT NOT NULL, expiry TEXT NOT NULL);
CREATE TABLE quotes (key TEXT PRIMARY KEY, body TEXT NOT NULL, day TEXT NOT NULL, expiry TEXT NOT NULL);
