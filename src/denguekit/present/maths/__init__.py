"""Typeset mathematics: expressions become boxes, which are written as MathML or LaTeX."""
