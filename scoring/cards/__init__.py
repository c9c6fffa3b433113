"""Scorecards as data: their format, their scales, and how they are applied."""
