"""A model's flow diagram, as SVG that needs no drawing program.

``content`` says what to draw, and ``placement`` where the boxes go. ``sketch`` adds arrows and
labels on a ``lattice``, which prevents overlaps and finds the path of each line.
``compaction`` removes unused space. ``layout`` chooses among a few such drawings, and ``svg``
writes the best one.
"""
