import os

# The tests run in as many processes as there are cores, so the linear algebra must not add threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
