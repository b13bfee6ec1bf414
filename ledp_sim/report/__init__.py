"""Pictures: the HTML replay and the plots."""
