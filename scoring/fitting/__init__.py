"""Developing and validating cards. It needs the extra `fit`, and no worker imports it."""
