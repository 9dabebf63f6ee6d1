"""The figures of the search's stages that were set by trial. None affects whether a plan is valid.

The terms are in the glossary of docs/algorithms.md.
"""

from typing import NamedTuple

# The neighbour lists.
NEIGHBOURS = 40
IDLE_WEIGHT = 0.1  # of waiting for a task, against driving to it
IDLE_LIMIT = 5  # that weight applies to at most this many times the price of lateness
DEADLINE_WEIGHT = 10  # of being past a deadline, against driving

# The unit of temperature: what a task costs beyond the unavoidable, or at least these shares.
SCALE_OF_LOADED, SCALE_OF_CAPITAL = 0.02, 0.05
CAPITAL_LIMIT = 10  # times the running costs: no more of the capital counts
INVALID_SCALE_OF_LOADED, INVALID_SCALE_OF_TRUCKS = 0.3, 0.1  # until there is a valid plan


class Schedule(NamedTuple):
    """Geometric cooling. Temperatures are in `temperature_unit`s, and rates are shares of moves."""

    hot: float
    cold: float
    optimism: float = 4.0
    ruin_rate: float = 2e-4
    pile_rate: float = 2e-4
    station_rate: float = 0.0


DESCENT = Schedule(hot=1e-9, cold=1e-9, pile_rate=0.0)
SURVEY = Schedule(hot=0.5, cold=0.2, pile_rate=0.0)
RUN = Schedule(hot=0.5, cold=0.1)
REPAIR = Schedule(hot=0.2, cold=0.1, optimism=1.0)
WITH_TOLLS = Schedule(hot=0.6, cold=0.17, pile_rate=0.0)
AFTER_TOLLS = Schedule(hot=0.35, cold=0.06, optimism=1.0)
FIRST_QUEUES = Schedule(hot=0.5, cold=0.3, optimism=1.0)
SETTLING = Schedule(hot=0.35, cold=0.08, optimism=1.0)
DECOMPOSED = Schedule(hot=0.35, cold=0.13, station_rate=2e-6)
SHORT_DECOMPOSED = DECOMPOSED._replace(cold=0.07)  # short routes go on gaining in the cold
RESTART = Schedule(hot=1.1, cold=0.5, ruin_rate=3e-3, pile_rate=3e-4, station_rate=3e-4)
TINY_RESTART = RESTART._replace(pile_rate=0.02, station_rate=0.02)
QUENCH_HOT, QUENCH_COLD = 0.4, 0.08  # after a restart, from the best that it met
ESCAPE_HOT, ESCAPE_COLD = 3.0, 1.2  # while batteries may run flat
SHORT_ROUTE, SHORT_ROUTE_RUINS = 6, 5e-2  # tasks; ruins are quick on such routes, and gain more
TRUCK_HEAT, MOST_TRUCK_HEAT = 0.15, 3  # of a truck's price; at most so many times a run's own heat
POLISH = Schedule(hot=0.08, cold=0.005, pile_rate=3e-3, station_rate=2e-5)

# The sizes of problems and runs.
TINY_TASKS, SMALL_TASKS = 10, 100  # below these
RUN_MOVES_A_PAIR, RUN_MOVES = 600.0, 2_000  # past which a fresh start beats slower cooling
SETTLING_MOVES_A_PAIR = 4  # a shorter run would rank layouts by luck
SMALL_RUNS = 4  # full runs must fit for a problem to count as small
STALE_RUNS = 6  # per task, without a gain, after which a small search ends

# The effort of each stage: a share of what is left, and at most so many full runs.
SURVEY_SHARE, SURVEY_RUNS = 0.04, 1 / 8
RANKING_SHARE, RANKING_RUNS = 0.03, 4
ROUND_SHARE, ROUND_RUNS = 0.08, 1 / 4  # each round of the race
TOLLED_ROUND_SHARE = 0.045
REPAIR_SHARE = 0.3  # for the survey's favourite, if no racer starts with a valid plan
PILOT_PART, SLOWEST_RACER = 0.5, 1.5  # of a racer's time: to measure the speed; for its moves
RESTART_SHARE, SHORTEST_RESTART = 0.8, 1 / 25
LONG_RUN_SHARE, SHORTEST_LONG_RUN = 0.92, 1 / 2
SPREADING_SHARE, SPREADING_RUNS, SPREADING_PART = 0.72, 2, 0.88  # the last is that run's with tolls
POLISH_RUNS = 1 / 4
DESCENT_PART, REPAIR_PART, TOLLS_PART = 0.1, 0.05, 0.6  # of one run
ESCAPE_PART, QUENCH_PART = 0.05, 0.2
PROOF_SHARE = 0.3  # of one worker's time, if there is no other
SOLVER_LOADS_IN = 1.0  # seconds, at least
PARALLEL_PROOF_SHARE, SMALL_PROOF_SHARE = 0.5, 0.6  # beside long runs; beside restarts
LATE_PROOF_SHARE = 0.9  # after the runs with tolls
RESTART_MIX_SHARE, EARLY_MIX_SHARE, LAST_MIX_SHARE = 0.1, 0.03, 0.6  # for recombining
FIRST_MIX = 4  # rounds of restarts; then after every doubling
NEAR_TIE = 0.02  # of the cost: another fleet or layout this close is reported

# Choosing layouts.
SURVEY_SAMPLES, SURVEY_SAMPLED_TASKS = 8, 2_500  # routings on which a layout is priced, at most
SURVEY_FLAT = 10  # temperature units: what running flat costs there
EXPLORED_LAYOUTS = 4  # of which every neighbour is priced
RACERS = 16
CLOSE_LAYOUT = (
    5  # temperature units above the best: a layout further off is not raced on an easy problem
)
SIMPLE_CHANCE = 0.15  # a plan without new stations is raced if it costs at most this share more
SURVEY_WEIGHT = 0.5  # of the survey's figure, beside a race's
OVERLAP_WEIGHT = 2  # an overlap at a station delays about this many trucks
RESTART_FROM_BEST = 0.25  # and from each next layout with this share of the rest
ESCAPE, TINY_ESCAPE = 0.2, 0.5  # the chance that a restart lets batteries run flat
ESCAPE_FLAT = (0.1, 3)  # temperature units: the range of what that then costs

# Tolls in place of queues.
CONGESTED_USE, CONGESTED_VISITS = 0.6, 20  # of the piles' time; at least so many charges
SPREAD_LAYOUTS = 2  # that get a long run with tolls
APART_PART = 0.35  # of that run, after which all threads go on with the better layout
ESTIMATED_FROM = 0.6  # of a run with tolls: from here on, its costs are averaged
TOLL_UPDATES, TOLL_PERIODS, TOLL_HORIZON = 400, 200, 1.3
TOLL_GAIN, TOLL_STEP, TOLL_DECAY = 80.0, 0.02, 0.1  # per progress, at most so much, falling to this
TOLL_WAIT = 1 / 8  # sessions: the longest wait, at the end
SHARING_PRICE, SHARING_RISE = 0.15, 20
PILE_REVIEWS = (0.6, 0.45, 0.3, 0.15)  # of the run, last first
NEW_PILE_RENT, MOVED_PILE_RENT = 2, 1.6  # times a pile's price; times the giver's rent

# Shedding trucks.
DEAR_TRUCK = 0.2  # of what a truck costs in all: below this, its price is not worth a try
SHEDDING_SHARE, SHEDDING_MOVES, SHEDDING_SETTLES = 0.06, 20_000, 0.25  # moves per task, at most
SHEDDING = Schedule(hot=0.2, cold=0.05, ruin_rate=0.02, pile_rate=0.0)
FIRST_EJECTION, EJECTION_RISE, EJECTION_UPDATES = 3.0, 1.25, 300  # temperature units; per update

# Timetables.
FIXED_WINDOW, FIXED_SHARE = 0.1, 0.9  # of a task's time; of the tasks
TIMETABLE_TASKS, TIMETABLE_SHARE, FIRST_DIVE = 700, 0.88, 0.7
ORDER_SECONDS, SHORTEST_ORDER = 0.03, 0.25  # that the solver works at a time: per task; at least
STALE_ORDERS = 5  # without a gain
QUEUE_LOSS = 0.005  # of the cost: where queues add more, annealing makes better use of the time
MOVES_A_PRICING = 500

# Several threads on one solution.
TRUCKS_A_THREAD = 6  # with fewer, too many good exchanges cross between threads
MERGES = 300  # in one run
CLASH = 100  # temperatures: a smaller clash between the parts is soon repaired
TRUCK_SURCHARGE, PILE_SURCHARGE = 0.5, 1.5  # of their prices, at the start of the run
SURCHARGE_UNTIL = 0.6  # of the run
SAMPLE_FROM = 0.5  # of a run: from here on, its routes are kept for recombining

# Long haul: the schedules above are multiplied by these.
HAUL_HEAT, HAUL_OPTIMISM, HAUL_RUINS = 0.6, 0.3, 0.5
FEW_HAULS, FEW_HAULS_OPTIMISM = 200, 1.5  # tasks times sites, below which more drafts are priced
BUILDING_HEAT = 1.1  # in place of that heat, where stations are to be bought
SHORT_HAUL_RUINS = 5e-3  # in place of SHORT_ROUTE_RUINS
HAUL_LAYOUT_RATE = 2e-3  # of station moves, in any run that may change piles
THINNING = Schedule(hot=0.5, cold=0.35, station_rate=3e-3)
THINNING_SHARE, THINNING_RUNS, THINNING_STEPS = 0.15, 1 / 2, 60
FIRST_STATION_PRICE, LAST_STATION_PRICE = 0.05, 1.3  # times the real one; routes adapt to the loss

# With every route kept.
KEPT_HEAT = 0.25  # multiplies the schedules' temperatures
KEPT_LAYOUT_RATE = 0.15  # of station moves in long haul, where each drafts only a few routes
KEPT_THINNING_SHARE = 0.55

# Many days. Shares are of the effort that is left.
SAMPLE_SECONDS, SAMPLE_MOVES = 0.45, 500_000  # in all, that one sampled task needs
FEWEST_SAMPLED, MOST_SAMPLED = 7, 24  # days
PERIOD_PROOF_SHARE, MOST_AFTERWARDS = 0.15, 0.2
ALONE_SHARE, DAYS_SHARE, MENDING_SHARE = 0.08, 0.94, 0.2
CHOOSING_SHARE, SAMPLED_SHARE = 0.33, 0.37  # and the latter in step with the days that are sampled
DESIGN_ROUNDS, STALE_ROUNDS = 8, 3
RIVALS, FINALISTS = 16, 3  # designs in a round
BILLED_HEAT_TASKS = 150  # sampled; up to so many all rivals get their true bill, not just finalists
OTHER_PRICE = 0.05  # by so much the night program's price must differ, to be worth a try
HASTY_RIVALS = 4  # once the time is up
FIRST_FLEETS, FIRST_STATIONS = 4, (0.15, 0.35, 0.55)  # built where this share of days wants one
ONE_SWAP = 0.6  # the chance that only one truck changes its kind
TRUCKS_A_STEP = 40  # a larger fleet changes by more than one truck at a time
ORDER_NOISE, ANY_SITE = 0.6, 0.02  # on the order in which sites are tried; a chance for every site
SHAKE = Schedule(hot=0.3, cold=0.3, pile_rate=0.0)
TRIAL = Schedule(hot=0.3, cold=0.04, pile_rate=0.0)
SHAKE_PART, DAY_REPAIR_PART, DAY_POLISH_PART = 0.1, 0.1, 0.1
TRIAL_RUNS, DAY_RUNS = 1 / 4, 4  # full runs, at most
MENDS, MENDED_DAYS = 6, 6
MENDING_EFFORT = 0.5  # of an iteration limit, at least, that each attempt takes its shares of
URGENCY_RISE = 8.0  # of the price below, with each attempt that misses the electric share
SHORTFALL_PRICE = 1.0  # of a truck's day and a load's cost, for each load that should be electric
SURPLUS_SPENT, DEFICIT_COVERED = 0.5, 2.0  # of the electric distance, when the days' aims are moved
