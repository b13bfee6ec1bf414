"""What a run needs from Python and the machine: threads, interrupts and optional packages."""
