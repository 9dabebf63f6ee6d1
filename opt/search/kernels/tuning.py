"""The figures of the compiled moves and route evaluation that were set by trial.

They are compiled in as constants, so a change here compiles the kernels again. None affects
whether a plan is valid.
"""

# Neighbourhoods, as shares of the moves. Ruins have a rate per run, and exchanges take the rest.
TURN_MOVES = 0.004
CHARGE_MOVES = 0.004
SPLIT_MOVES = 0.004
DEPOT_MOVES = 0.008
MENDING_MOVES = 0.1  # more of those, which also change kinds, while the fleet breaks a limit
CARRIER_MOVES = 0.07  # where tasks may be outsourced
FILL_MOVES = 0.0005  # of all moves, among the carrier's
FEW_TASKS, FEW_EXCHANGES = 6, 0.3  # below so many tasks, that share goes to the first four kinds
SPARE_MOVES = 64  # after which a fixed fleet offers another of its idle trucks

# Exchanges. Chances are read off one draw, so each includes those before it.
ANY_PARTNER = 0.02  # not from the neighbour list
PARTNER_DRAWS = 4
BACKWARDS = 0.35  # the chance that a run of tasks without times is reversed
WHOLE_TAIL, SHORT_SEGMENT = 0.15, 0.6
SHORT_RUN = 3  # tasks, in a short segment
ANY_CUT, EARLIER_CUT, LATER_CUT = 0.08, 0.28, 0.48  # otherwise at the same time as the donor's
ANY_DEPOT = 0.3  # divided by the tasks: the chance that a changed route tries a depot at random
ANY_KIND = 0.02  # and that it tries another kind of truck

# Ruin and recreate.
RUINED_TRUCKS = 5
RUINED_RUN = 3  # tasks, at most, from one route
DISSOLVED_ROUTE, DISSOLVE = 8, 0.3  # a route up to this long is dissolved whole, with this chance
WITH_SPARE_TRUCK = 0.5
BLINK = 0.03  # the chance of overlooking a gap
GAP_OPTIMISM = 0.5  # the share of a gap's detour that is taken to be certain

# Moves that keep the order of tasks.
OTHER_DEPOT = 0.9  # otherwise only the charges are chosen afresh
SWAP_DEPOTS = 0.5  # of those, where depots may be full
SWAP_KINDS, OTHER_KIND = 0.25, 0.65  # of those, in a mixed fleet
OTHER_AMOUNT, LEAST_AMOUNT, AMOUNT_STEP = 0.6, 0.4, 0.5  # of a partial charge; a step, in batteries
FINE_AMOUNT, FINEST_AMOUNT = 0.5, 1e-4  # of those steps are smaller, down to that share
SHIFT_CHARGE = 0.6  # to another stop or none; otherwise it goes to another station
YIELD_AGAIN, YIELD_TO_NEXT = 0.3, 0.8  # in a queue; otherwise to the next but one
HOLD_FOR_BILL = 0.5  # of the moves in a queue, where there is a tariff or a demand charge
ADD_PILE, REMOVE_PILE = 0.3, 0.7  # above the first a pile is added, below the second one is removed
OPEN_STATION, MERGE_STATION, MOVE_STATION = 0.25, 0.45, 0.85  # the rest close one

# Moves with the carrier.
BACK_TO_SPARE = 0.1  # a task that is taken back goes to an idle truck, whatever its neighbours
WHOLE_ROUTE = 0.1  # is handed over
FILL_CANDIDATES = 60  # outsourced tasks looked at, for each next one of a new truck
FILL_FULLY = 0.7

# Label setting.
MAX_LABELS = 16
VIA_SITES = 6  # stations ranked between two tasks
FEWEST_VIA_SITES = 3  # of them are tried where queues count
PRICES_AHEAD = 8  # changes of the tariff for which a truck may be held
KNOCK_ON = 3  # later tasks that a delay is taken to make late
DELAY_PRICE = 2.0  # for delaying others: up to this many times queueing and lateness together
WARY_OF_PEAKS = 0.3  # of the moves, under a demand charge
LOOK_BACK, LOOK_AHEAD = 6, 8  # visits that a wait's estimate considers, beyond one per pile
KNOWN_DRAFTS = 8  # that it leaves out; with more, estimates mean little anyway

# Broken rules, in penalties. Their order leads the search towards a valid plan.
DEEPEST_FLAT = 3.0  # on top of one for running flat, one per battery short, up to this
NO_LAST_CHARGE = 8.0  # worse than running flat on the way to one
NOT_FOR_CARRIER = 30.0  # outsourcing a task that has no price: worse than any route
BROKEN = 0.9  # a difference in cost above this is a broken rule
FARTHEST_LEG = 2.0  # batteries: estimates price no leg higher, even one without a road
CLOSE_CALL = 1.75  # blurs: a deadline moves by its own task's noise, and the arrival by another's

# Long haul: the beam of labels.
BEAM, WIDE_BEAM, WIDE_BEAM_TASKS = 4, 16, 10  # the wide one is for fewer tasks than that
OPTIONS_A_RANGE, FEWEST_OPTIONS, MOST_OPTIONS = 4, 3, 60  # stations tried along a leg
ALL_OPTIONS = 5  # with no more stations than this, each is tried on every leg
TYPICAL_CHARGE = 0.5  # batteries, at which two sites' prices are compared
EARLIEST_BREAK = 0.2  # of the driving allowed: no break is taken on a pile before that
BREAK_WEIGHT = 0.7  # of the pay for the part of a break that a driver has coming
MOST_HURRY = 1.5  # times the price of lateness, for being ready later; drawn for each move
DEADLINE_HURRY = 0.3  # of the price of driving: that price at least, where there are deadlines
EARLIEST_REST = 0.4  # of the day's driving or duty, or of a rest that would fit before a pickup
FULL_ENOUGH, SHORTEST_HOP = 0.75, 0.25  # batteries: no stop is made above, or so soon after another
FAR_DETOUR, FAR_OPTIONS = 0.12, 1  # batteries: a station further off only makes up this number
CHARGE_WEIGHT = 0.8  # of the pay for the time that missing energy takes to charge

# Long haul: moves of one step, and of stations. Chances are read off one draw.
SMALLEST_NUDGE = 3e-3  # of a task's time or a battery; sizes are spread evenly over the decades
NO_HOLD = 0.3
DROP_CHARGE, OTHER_STAY, JUST_ENOUGH = 0.1, 0.4, 0.65  # the rest nudge the amount
FROM_DEPOT = 0.3  # a truck is held back there, and not at its last pickup
BEHIND = 2  # instants, after the truck that is let ahead
OPEN_HAUL_STATION, MERGE_HAUL_STATION, MOVE_HAUL_STATION = 0.1, 0.2, 0.7  # the rest close one
NEARBY_SHARE = 0.5  # of the vacant sites, at most, among which a station moves to the nearest
PASSERS_BY, CLOSE_DETOUR = 12, 0.05  # trucks offered a new pile, within this share of a battery
KEPT_RECHARGES = 0.3  # of the moves on kept routes: those that choose all their charges afresh
