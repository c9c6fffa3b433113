"""Durable delivery of alerts and changes: to systems by webhook, and to people by email and chat."""
