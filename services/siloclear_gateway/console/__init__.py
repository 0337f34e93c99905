"""The web console: pages over the same views and actions as the API, with no build step."""
