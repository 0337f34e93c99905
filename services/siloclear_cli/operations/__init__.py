"""Looking after a live market: its status, and its backups."""
