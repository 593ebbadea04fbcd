"""Settings for a process that runs one command and ends. The library itself makes none."""

import atexit
import gc

# Imports make some 200,000 objects that live to the end. At Python's default of 700, the collector
# walks them over and over. With no collections at all, a long job's garbage would pile up.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def collect_garbage_rarely() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or Python walks them again, only to free what the exit frees
