"""The allocator: positions, and who gets which receipt at the close."""
