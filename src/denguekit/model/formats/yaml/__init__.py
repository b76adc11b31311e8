"""The model file: from its tree to checked parts, and back to text."""
