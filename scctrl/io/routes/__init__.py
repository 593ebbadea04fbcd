"""Read the table that says which location supplies which."""

from scctrl.io.routes.depot_stock import check_depots_are_stocked, with_depots
from scctrl.io.routes.reader import read_routes

__all__ = ["check_depots_are_stocked", "read_routes", "with_depots"]
