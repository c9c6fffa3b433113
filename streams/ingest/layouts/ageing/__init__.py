"""Ageing reports. Start with `layout`, which turns their rows into events."""
