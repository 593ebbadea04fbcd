"""Read a business's exports of stock and open orders."""

from scctrl.io.stock.readers import read_open_orders, read_stock

__all__ = ["read_open_orders", "read_stock"]
