"""The equilibria of a model, and their local stability."""
