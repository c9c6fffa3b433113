"""Reads Companies House, the UK register of companies, from its bulk file and its two APIs."""
