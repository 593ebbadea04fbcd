"""Linear algebra on discrete state spaces. Knows nothing of supply chains."""
