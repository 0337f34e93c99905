-- Working rows, from a day's first chunk until it is invoiced.
CREATE TABLE days (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE chunks (
    key TEXT PRIMARY KEY,
    day TEXT NOT NULL,
    number INTEGER NOT NULL,
    body TEXT NOT NULL
);
CREATE INDEX chunks_by_day ON chunks (day, number);

CREATE TABLE marks (key TEXT PRIMARY KEY, body TEXT NOT NULL);

CREATE TABLE invoices (
    number INTEGER PRIMARY KEY,
    invoice TEXT NOT NULL UNIQUE,
    day TEXT NOT NULL,
    body TEXT NOT NULL
);
CREATE INDEX invoices_by_day ON invoices (day);
CREATE TRIGGER invoice_never_changes BEFORE UPDATE ON invoices
BEGIN SELECT RAISE(ABORT, 'an issued invoice is never changed'); END;
CREATE TRIGGER invoice_never_goes BEFORE DELETE ON invoices
BEGIN SELECT RAISE(ABORT, 'an issued invoice is never deleted'); END;
