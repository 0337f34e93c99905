CREATE TABLE accounts (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE silos (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE tariffs (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE receipts (key TEXT PRIMARY KEY, body TEXT NOT NULL);

-- `unconfirmed_in` is the product while the notice waits for its buyer, and NULL otherwise.
CREATE TABLE notices (key TEXT PRIMARY KEY, body TEXT NOT NULL, unconfirmed_in TEXT);
CREATE INDEX unconfirmed_notices ON notices (unconfirmed_in) WHERE unconfirmed_in IS NOT NULL;

-- `offered_in` is the product while the order is a live offer, and NULL otherwise.
CREATE TABLE orders (key TEXT PRIMARY KEY, body TEXT NOT NULL, offered_in TEXT);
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
