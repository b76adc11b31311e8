"""The model file: bytes to text, text to a tree, the tree to checked parts."""
