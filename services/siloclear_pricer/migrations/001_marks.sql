CREATE TABLE marks (
    key TEXT PRIMARY KEY,
    body TEXT NOT NULL,
    expiry TEXT NOT NULL,
    day TEXT NOT NULL
);
CREATE INDEX marks_by_expiry ON marks (expiry, day);
