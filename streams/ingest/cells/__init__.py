"""Parsers for cell values as people and spreadsheets write them. Each raises ValueError with the cause."""
