"""The tuned constants of the recursion and of the simulated search."""

# The recursion

# Normal demand lies on a grid with at least so many points to a standard deviation of one period,
# which puts a cost within about 1e-5 of itself.
POINTS_PER_STD = 200
# A shortage cost over a holding cost, or the reverse. Beyond it the tails are lost in rounding.
MOST_COST_RATIO = 1e9

# The length of a run

PATHS = 64  # one block of the runner
FEWEST_PERIODS = 1000  # with `PATHS`, the luck of the sample then costs a level about 0.05%
# In times that the network takes to settle: what is left out, and the least that is counted.
WARMUP_SETTLINGS, COUNTED_SETTLINGS = 3, 20
MOST_PERIODS = 100_000  # counted; a longer run makes a search take many minutes
SLOWEST_SETTLING = 20_000  # periods; the longest run then spans only five of them
# A level is set by the periods on its rarer side, short or in stock. A sample needs so many.
RARE_PERIODS = 300
# The fresh paths, times the nodes; and the fewest. The total of many nodes is steadier.
FINAL_NODE_PATHS, FEWEST_FINAL_PATHS = 8192, 256
MOST_FINAL_STEPS = 3e8  # paths × periods × nodes, about 20 s; a long run needs fewer paths
MOST_KEPT_DEMANDS = 2**25  # 270 MB; a larger sample is drawn again for each run

# The search

# The finest step, in a standard deviation of one period's demand. Half of it costs under 0.1%.
STEPS_PER_STD = 12
LEAST_GAIN = 1e-5  # of a cost; a smaller one is not worth another round
# In standard deviations of a supplier's stock. They reach the valleys where it holds next to
# nothing, or where all its customers need a whole unit less.
JUMPS = (-1.0, 1.0)
