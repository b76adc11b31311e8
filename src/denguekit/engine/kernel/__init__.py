"""What the adaptive and the fixed-step solvers share.

A *kernel* is the machine code of an integration loop, for one model and one stepper. A ``Job``
holds its arrays, ``loop`` is the base of the code that emits it, and ``launch`` runs it.
"""
