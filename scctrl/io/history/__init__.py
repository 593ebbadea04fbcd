"""Read sales histories from CSV, spreadsheet and Parquet files."""

from scctrl.io.history.detect import detect_spec
from scctrl.io.history.options import Options
from scctrl.io.history.reader import read_history
from scctrl.io.history.spec import Spec

__all__ = ["Options", "Spec", "detect_spec", "read_history"]
