"""`siloclear run`: one notice day, from a folder of tables through the real services to a folder of results."""
