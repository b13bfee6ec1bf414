"""One reader for each file format. Each turns an `Input` into batches of labelled edges."""
