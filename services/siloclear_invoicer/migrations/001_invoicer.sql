-- Working rows, from a day's first chunk until it is invoiced.
CREATE TABLE days (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE chunks (key TEXT PRIMARY KEY, body TEXT NOT NULL);

CREATE TABLE marks (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE invoiced_marks (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;

CREATE TABLE invoices (
    number INTEGER PRIMARY KEY,
    invoice TEXT NOT NULL UNIQUE,
    day TEXT NOT NULL,
    body BLOB NOT NULL
);
CREATE TRIGGER invoice_never_changes BEFORE UPDATE ON invoices
BEGIN SELECT RAISE(ABORT, 'an issued invoice is never changed'); END;
CREATE TRIGGER invoice_never_goes BEFORE DELETE ON invoices
BEGIN SELECT RAISE(ABORT, 'an issued invoice is never deleted'); END;

CREATE TABLE accounts (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE progress (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE counterparts (key TEXT PRIMARY KEY, body TEXT NOT NULL);

-- The two days are set only while a phase has something to do, so a phase never meets an old invoice.
CREATE TABLE standings (
    key TEXT PRIMARY KEY,
    number INTEGER NOT NULL,
    due_on TEXT,
    release_on TEXT,
    body TEXT NOT NULL
);
CREATE INDEX standings_due ON standings (due_on, number) WHERE due_on IS NOT NULL;
CREATE INDEX standings_releasable ON standings (release_on, number) WHERE release_on IS NOT NULL;

-- Working rows, until their release.
CREATE TABLE uninvoiced (key TEXT PRIMARY KEY, body TEXT NOT NULL);

CREATE TABLE defaults (key TEXT PRIMARY KEY, short TEXT, body TEXT NOT NULL);
CREATE INDEX defaults_by_short ON defaults (short) WHERE short IS NOT NULL;
