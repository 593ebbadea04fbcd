"""Read sales histories from CSV, spreadsheet and Parquet files."""

from scctrl.io.history.detect import Spec, detect_spec
from scctrl.io.history.options import Options
from scctrl.io.history.reader import read_history

__all__ = ["Options", "Spec", "detect_spec", "read_history"]
