"""From the rows of users' tables to commands, for `siloclear run` and for uploads alike."""
