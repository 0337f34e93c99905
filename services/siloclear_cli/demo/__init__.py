"""`siloclear demo`: a sample market, made and kept going through the HTTP API alone."""
