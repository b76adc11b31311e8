"""Expressions: one immutable graph, with a module for each thing that is done to it."""
