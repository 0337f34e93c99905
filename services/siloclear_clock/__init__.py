"""Moves the market through its phases as the time for each comes."""
