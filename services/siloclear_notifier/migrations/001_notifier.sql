CREATE TABLE webhooks (key TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;

-- The key is the provider and the message's number, so one provider's messages lie together and in order.
CREATE TABLE outbox (key TEXT PRIMARY KEY, body TEXT NOT NULL);
