"""Getting bytes in and out safely. Knows nothing of graphs or transcripts."""
