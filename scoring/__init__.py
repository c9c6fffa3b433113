"""Credit scoring: from facts, through characteristics, scorecards and rules, to a collections priority.

This package is internal. Other programs use the command and the Kafka topics.
"""
