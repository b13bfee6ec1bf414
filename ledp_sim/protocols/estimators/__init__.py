"""From noisy answers to estimates. They read public data only, so they cost no privacy."""
