"""The search for certificates. It is not trusted: the checker verifies all that it finds."""
