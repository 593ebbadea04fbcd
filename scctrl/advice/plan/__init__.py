"""`plan`: the orders to place now. The forecast is feedforward, and a gain feeds back."""
