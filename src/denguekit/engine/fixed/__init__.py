"""Fixed-step schemes, derived from a model's flows and compiled to machine code.

A scheme in ``steppers`` emits the code for one step, and ``loop`` repeats it. The schemes that
preserve positivity need each loss as a per-capita rate, which ``splitting`` finds.

To add an explicit Runge-Kutta method, write its Butcher tableau as a class in ``steppers.py``::

    class Heun(RungeKutta):
        order = 2
        nodes = (0, 1)
        matrix = ((), (1,))
        weights = (0.5, 0.5)

Then add ``"heun": Heun`` to ``SCHEMES`` at the end of that file. The command line, claims files and
every function that takes ``method`` now accept the name, and ``tests/engine/test_steppers.py``
checks the scheme's order. ``denguekit schemes`` compares it with the others.

For another kind of method, subclass ``Scheme``, as ``NonStandard`` does. It can be run at once, but
its limits of positivity and stability need their own analysis in ``analysis/schemes/``.
"""
