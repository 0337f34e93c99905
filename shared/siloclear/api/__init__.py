"""What the HTTP API gives back. The gateway serves these models, and the client reads them."""
