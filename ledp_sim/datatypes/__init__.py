"""Plain values that know nothing of protocols or files: arrays, tables, records and text."""
