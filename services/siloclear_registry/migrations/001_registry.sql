CREATE TABLE accounts (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE silos (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE tariffs (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;

-- `live_at` is the silo while the receipt is live, and NULL otherwise.
CREATE TABLE receipts (key TEXT PRIMARY KEY, body TEXT NOT NULL, live_at TEXT);
-- `live_at` has no index: it is searched only when a silo is deregistered or sold, and one would slow every close.

-- `unconfirmed_in` is the product while the notice waits for its buyer, and NULL otherwise.
CREATE TABLE notices (key TEXT PRIMARY KEY, body TEXT NOT NULL, unconfirmed_in TEXT);
CREATE INDEX unconfirmed_notices ON notices (unconfirmed_in) WHERE unconfirmed_in IS NOT NULL;

-- `offered_in` is the product while the order is a live offer, and NULL otherwise. `bid_at` is a bid's silo.
CREATE TABLE orders (key TEXT PRIMARY KEY, body TEXT NOT NULL, offered_in TEXT, bid_at TEXT);
CREATE INDEX bids_by_silo ON orders (bid_at) WHERE bid_at IS NOT NULL;
CREATE INDEX live_offers ON orders (offered_in) WHERE offered_in IS NOT NULL;

CREATE TABLE market (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE product_days (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;

CREATE TABLE counters (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE trades (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE option_trades (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE keys (key TEXT PRIMARY KEY, body TEXT NOT NULL, hash TEXT NOT NULL) WITHOUT ROWID;
CREATE INDEX keys_by_hash ON keys (hash);
CREATE TABLE providers (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;

-- Today's only: they go at the close of trading.
CREATE TABLE delta_quotes (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE snapshot_secret (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;

CREATE TABLE operators (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE live_tons (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE comments (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE stock_returns (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE operator_penalties (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE disputes (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE ended_bids (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;

-- Each date is NULL once the clock has passed it, so the clock never meets an old row.
CREATE TABLE applications (key TEXT PRIMARY KEY, body TEXT NOT NULL, open_until TEXT);
CREATE INDEX open_applications ON applications (open_until) WHERE open_until IS NOT NULL;
CREATE TABLE duties (key TEXT PRIMARY KEY, body TEXT NOT NULL, due_on TEXT, owed_as TEXT);
CREATE INDEX coming_duties ON duties (due_on) WHERE due_on IS NOT NULL;
CREATE INDEX owed_duties ON duties (owed_as) WHERE owed_as IS NOT NULL;

-- `open_at` is the silo while the instruction is open, and NULL otherwise.
CREATE TABLE instructions (key TEXT PRIMARY KEY, body TEXT NOT NULL, receipt TEXT NOT NULL, open_at TEXT);
CREATE INDEX instructions_by_receipt ON instructions (receipt);
CREATE INDEX open_instructions ON instructions (open_at) WHERE open_at IS NOT NULL;

-- `awaited_on` is the silo and the day while the truck is still to come, and NULL otherwise.
CREATE TABLE bookings (key TEXT PRIMARY KEY, body TEXT NOT NULL, instruction TEXT NOT NULL, awaited_on TEXT);
CREATE INDEX bookings_by_instruction ON bookings (instruction);
CREATE INDEX awaited_bookings ON bookings (awaited_on) WHERE awaited_on IS NOT NULL;

CREATE TABLE stoppages (key TEXT PRIMARY KEY, body TEXT NOT NULL, silo TEXT NOT NULL, until TEXT NOT NULL);
CREATE INDEX stoppages_by_end ON stoppages (silo, until);
CREATE TABLE slot_days (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE reservations (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE storage_terms (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE cash_settlements (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE near_marks (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;

-- The key starts with the time, and a row goes once its time has come.
CREATE TABLE loading_deadlines (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
