"""Fits and validates scorecards. It needs the `fit` extra, and no worker imports it."""
