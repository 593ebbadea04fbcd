"""Find the rule that an item's recorded orders follow."""
