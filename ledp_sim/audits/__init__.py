"""What a transcript or a protocol reveals."""
