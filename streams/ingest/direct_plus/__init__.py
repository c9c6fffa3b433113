"""Reads saved replies of D&B Direct+, for users who hold a licence: data blocks and family trees."""
