"""Tells providers what happens to their receipts, by signed webhooks."""
