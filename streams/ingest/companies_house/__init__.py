"""The UK register of companies: its bulk file and its stream."""
