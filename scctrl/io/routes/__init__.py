"""Read the table that says which location supplies which."""

from scctrl.io.routes.depot_stock import check_depots_are_stocked, with_depots
from scctrl.io.routes.reader import read_routes, terms_in
from scctrl.io.routes.source import open_network

__all__ = ["check_depots_are_stocked", "open_network", "read_routes", "terms_in", "with_depots"]
