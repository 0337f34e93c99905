"""The HTTP API and the web console, and the read model behind both."""
