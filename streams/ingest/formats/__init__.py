"""Decodes each file format into lines or rows of cells, without interpreting them."""
