"""The colours of all pictures. They are Okabe and Ito's, which colour-blind readers tell apart."""

BLUE, RED, GREEN, ORANGE, _, SKY = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
ALARM = "#B00020"  # apart from the colour of any node
INK, GREY, PALE = "#222222", "#777777", "#E4E4E4"
# In inches. Narrow enough that a chart's text is still readable at the width of a phone.
SIZE = (4.8, 3.3)
