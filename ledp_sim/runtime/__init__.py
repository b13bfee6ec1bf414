"""What a run needs from Python: threads, interrupts, progress and optional packages."""
