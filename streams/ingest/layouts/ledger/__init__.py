"""Invoice ledgers. Start with `layout`, which turns their rows into events with the help of the other modules."""
