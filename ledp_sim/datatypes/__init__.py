"""The plain values that every folder passes around: arrays, lists, records and text."""
