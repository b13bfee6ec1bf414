"""Many runs over graphs and settings: their plan, their rows, their tables and their figure."""
