"""Typeset mathematics. Start at ``typesetter``.

``prose`` finds the formulas in a sentence. ``layout`` and ``names`` turn an expression into
``boxes``, ``line_breaking`` fits them to the page, and ``mathml`` or ``tex`` writes them.
"""
