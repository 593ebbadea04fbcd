"""A node's loop as a block diagram: from its equations to parts on a grid, and then to a plot."""
