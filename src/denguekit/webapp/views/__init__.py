"""What the workers run: each function calls the library, and gives its result as HTML."""
