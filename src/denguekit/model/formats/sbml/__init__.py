"""SBML in and out. A file that is read becomes the text of a model file, and then a model."""
