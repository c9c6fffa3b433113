"""What a card can measure about a business, and the summaries of its facts that those measures read."""
