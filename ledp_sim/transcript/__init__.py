"""Public: the records that everyone sees, and the files that hold them."""
