CREATE TABLE master_secret (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE today (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE standing (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE accounts (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE positions (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;

-- Reports that have not been applied yet.
CREATE TABLE reports (key TEXT PRIMARY KEY, body TEXT NOT NULL, day TEXT NOT NULL, revision INTEGER NOT NULL);
CREATE TABLE report_chunks (key TEXT PRIMARY KEY, body TEXT NOT NULL, revision INTEGER NOT NULL);
CREATE INDEX report_chunks_by_revision ON report_chunks (revision);

-- The working rows of the one day that is not yet allocated.
CREATE TABLE notices (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE trades (key TEXT PRIMARY KEY, body TEXT NOT NULL, number INTEGER NOT NULL);
CREATE TABLE bid_chunks (key TEXT PRIMARY KEY, body TEXT NOT NULL, number INTEGER NOT NULL);
