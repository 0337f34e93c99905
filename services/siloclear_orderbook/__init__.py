"""The order book: basis premium trades, and the bids left at the close."""
