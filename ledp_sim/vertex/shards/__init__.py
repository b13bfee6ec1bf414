"""Many vertices at once, in arrays. A real member needs none of this."""
