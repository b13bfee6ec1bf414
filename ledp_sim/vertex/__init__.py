"""Private: a vertex's noise, its local randomizers and its own budget."""
