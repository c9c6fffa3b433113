"""Webhooks: alerts and changes, signed and posted to the endpoints in the settings."""
