"""The `siloclear` command: starts the services, and feeds them files."""
