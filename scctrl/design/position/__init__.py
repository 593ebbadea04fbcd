"""The best levels of the rules that work on the inventory position."""
