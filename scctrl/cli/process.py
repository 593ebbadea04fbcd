"""Settings for a process that runs one command and ends. The library itself makes none."""

import atexit
import gc
import os

# Imports make some 200,000 objects that live to the end. At Python's default of 700, the collector
# walks them over and over. With no collections at all, a long job's garbage would pile up.
_OBJECTS_BETWEEN_COLLECTIONS = 500_000
# As a power of two, the clock cycles for which OpenBLAS's idle threads spin. By default they take
# a tenth of a second from each core, when numpy is imported and again when scipy is.
_BLAS_SPIN = "20"


def spare_idle_work() -> None:
    """Call it before numpy is imported."""
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", _BLAS_SPIN)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or Python walks them again, only to free what the exit frees
