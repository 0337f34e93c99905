"""What each message does to the registry, one subject to a module."""
