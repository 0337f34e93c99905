"""The pricer: MTMs, price limits, volatility and option premiums."""
