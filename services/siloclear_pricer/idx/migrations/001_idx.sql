CREATE TABLE accounts (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE marks (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE trades (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE take_ons (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE last_closes (key TEXT PRIMARY KEY, body TEXT NOT NULL);
CREATE TABLE holdings (
    key TEXT PRIMARY KEY,
    body TEXT NOT NULL,
    instrument TEXT NOT NULL
);
CREATE INDEX holdings_by_instrument ON holdings (instrument, key);
