"""Layout files: what each accounting system, and each language, calls the columns and values of a ledger."""
