"""A run in which a person is the curator."""
