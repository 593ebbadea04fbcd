"""The workbench of `explore`: sliders, and the plots and figures that follow them."""
