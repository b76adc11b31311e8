import os

# Each core runs tests of its own, and BLAS threads that wait for work would only slow them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
