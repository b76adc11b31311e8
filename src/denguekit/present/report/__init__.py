"""The report on a model.

``computed`` holds the results, ``sections`` writes them as the ``blocks`` of a document, and
``formats`` turns the blocks into HTML or LaTeX.
"""
