"""Suggests which company of the register, or which known business, each customer is. A person decides."""
