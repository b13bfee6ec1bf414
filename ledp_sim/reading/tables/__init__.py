"""What a table holds, whether it came as text, as Parquet or as a Python object."""
