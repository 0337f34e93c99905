"""`siloclear mark`: one day's prices, from a folder of tables through the real services to a folder of results."""
