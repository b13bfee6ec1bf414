"""Engines carry queries to the vertices and answers back. The transcript never shows which."""
