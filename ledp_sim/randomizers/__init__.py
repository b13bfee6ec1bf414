"""Public: the local randomizers, each with its parameters, its law and its cost."""
