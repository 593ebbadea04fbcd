"""The constants that decide which rule is named. Evidence is twice the log of a likelihood ratio.

`benchmarks/rule_in_use.py` measures the detections and false alarms that they give.
"""

# When a rule is trusted
PERIODS_PER_UNKNOWN = 2
TRAINED_SHARE = 0.75  # the rest of the orders test the rule
LEAST_R2 = 0.3
LARGEST_P_VALUE = 0.05
OFTEN_OUT_OF_STOCK = 0.1  # a share of the periods, from which hidden demand bends the fit

# Choosing between rules
EVIDENCE_TO_SWITCH = 2.0  # between forms of one linear rule, where a wrong choice costs little
EVIDENCE_FOR_A_SETTING = 6.0  # one more unknown gains this by chance in about 1% of items
STRONG_EVIDENCE = 12.0  # to name a rhythm, a point or a ceiling; by chance, 1 item in 400
CLEARLY_CLOSER = 0.7  # a ratio of mean misses; rules that give the same orders stay above it

# A review rhythm
LEAST_REVIEWS = 4
LONGEST_REVIEW = 91  # a quarter, in days
LONGEST_WEEK = 7  # only a week has several ordering days; longer patterns are a rule's own swings
ORDERS_AT_REVIEWS = 2 / 3  # the least share; a long cycle has many periods for an extra order
EXTRA_ORDER_RATE = 0.2  # between reviews, at most, as a share of the rate at reviews
LONGEST_COVER = 200.0  # periods; the top of the search for what an order at a review covers

# A ceiling
LEAST_AT_CEILING = 2  # one order held back looks like any other miss
ORDERS_ABOVE_CEILING = 0.05  # the largest share that may be exceptions
CROWDED_TOP = 0.9  # the 98th less the 80th percentile, over the 80th less the median; normally 1.4
CROWD_QUANTILES = (0.7, 0.8, 0.86, 0.91, 0.95)  # where a ceiling that noise blurs is looked for
LEAST_SIZES_BELOW = 2  # with fewer, the largest order is one lot or two

# Min/max and fixed quantities
LEAST_CALLS = 3  # to order, and to wait; twice may be a coincidence
LEAST_LEVELS_R2 = 0.6  # above a linear rule's, since a step mimics any buyer who often orders 0
GAP_IN_SPREADS = 2.5  # max less min; a linear rule that overshoots shows about 1.3
WHOLE_BATCHES = 2 / 3  # the least share of orders that a batch divides; extra orders need not
MOST_BATCHES = 50  # in a usual order; finer ones hardly move the max
VAGUE_POINT = 0.1  # a share of a usual order; a reorder point that is less sure gets its range

# Orders that jump from nothing to a lot
LUMPY_ZEROS = 0.3  # the least share of periods without an order
SALES_IN_A_LUMP = 1.5  # the median order over the median sale; a slow mover's units are no lumps
SMALL_ORDER = 0.4  # a share of the median order; a linear rule leaves about a fifth below it
RARELY_SMALL = 0.05  # the largest share of small orders among lumps
EXPLAINS_LUMPS = 0.95  # the R² of a stable rule that only passes on lumpy sales
