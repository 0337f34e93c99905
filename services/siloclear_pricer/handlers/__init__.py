"""What the pricer does with each message, one subject to a module."""
