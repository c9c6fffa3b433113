"""The model workshop, as far as it touches events and files: samples, tables, reports and roll-out."""
