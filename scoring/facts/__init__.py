"""What is on file about a business, and how versions of a fact are merged and read."""
