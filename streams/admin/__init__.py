"""Tools for operators: deployment checks, dead letters and watchlist membership."""
