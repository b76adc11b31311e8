"""The page in the browser. It calls the public library alone.

``launch`` serves the ``page`` behind a ``guard``. For each visit, ``server`` turns the inputs into
``jobs``, whose ``views`` are computed by ``workers`` in other processes.
"""
