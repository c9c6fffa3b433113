"""Watchlist rules, applied each time a watched business is rescored."""
