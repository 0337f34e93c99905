"""Which rule each message calls, by subject."""
