CREATE TABLE master_secret (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE today (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE commitments (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE standing (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE accounts (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE positions (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;

-- Reports that have not been applied yet.
CREATE TABLE reports (key TEXT PRIMARY KEY, body TEXT NOT NULL, day TEXT NOT NULL, revision INTEGER NOT NULL);
CREATE TABLE report_chunks (key TEXT PRIMARY KEY, body TEXT NOT NULL, revision INTEGER NOT NULL);
CREATE INDEX report_chunks_by_revision ON report_chunks (revision);

-- Trades from the feed that no report has applied or superseded yet.
CREATE TABLE fed_trades (key TEXT PRIMARY KEY, body TEXT NOT NULL, day TEXT NOT NULL, after_revision INTEGER NOT NULL);

CREATE TABLE frozen_expiries (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE holdings (key TEXT PRIMARY KEY, body TEXT NOT NULL, day TEXT NOT NULL, due_on TEXT);
CREATE INDEX holdings_by_day ON holdings (day);
CREATE INDEX holdings_due ON holdings (due_on) WHERE due_on IS NOT NULL;

-- Each day's moves, and the pricer's marks. `due` is 1 while some have yet to go out, and NULL otherwise.
CREATE TABLE day_moves (key TEXT PRIMARY KEY, due INTEGER, body TEXT NOT NULL);
CREATE INDEX day_moves_due ON day_moves (due, key) WHERE due = 1;
CREATE TABLE marks (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE tally (key TEXT PRIMARY KEY, body TEXT NOT NULL);

-- Each day's changes of position, and what they came to.
CREATE TABLE ledgers (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE closings (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE limit_watch (key TEXT PRIMARY KEY, body TEXT NOT NULL);

-- The option positions of the moment, and the working rows of their day.
CREATE TABLE option_positions (key TEXT PRIMARY KEY, body TEXT NOT NULL, series TEXT NOT NULL);
CREATE INDEX option_positions_by_series ON option_positions (series);
CREATE TABLE exercise_day (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE arriving_options (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE option_trades (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE assignments (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE assignment_proofs (key TEXT PRIMARY KEY, body TEXT NOT NULL);

-- The working rows of the one day that is not yet allocated.
CREATE TABLE notices (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE fixed_positions (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE offsets (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE trades (key TEXT PRIMARY KEY, body TEXT NOT NULL, number INTEGER NOT NULL);
CREATE TABLE bid_chunks (key TEXT PRIMARY KEY, body TEXT NOT NULL, number INTEGER NOT NULL);
