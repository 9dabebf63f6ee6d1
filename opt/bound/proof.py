"""The work of the solver's process: raise the bound, and look for a better plan on the way."""

import math
import time

import numpy as np

from haulwatt.opt.bound.assignment import assignment_bound
from haulwatt.opt.bound.closing import ROOM, Shortlist, as_route, cheapest_of_each_kind, shortlist
from haulwatt.opt.bound.generation import Generation, guide_from
from haulwatt.opt.bound.haul.generation import prove_haul
from haulwatt.opt.bound.pricer import Pricer, Prices
from haulwatt.opt.bound.request import Proof, Request
from haulwatt.opt.claims import is_proven, unless_refuted
from haulwatt.opt.milp.steps import improve_with, route_steps, to_steps
from haulwatt.opt.milp.window import Listed, Window
from haulwatt.opt.problem import ARC, NODE, Problem, Terms, is_mixed
from haulwatt.opt.search.annealer import replayed, replayer
from haulwatt.opt.solution import Route, Solution, cheapest, make_solution

GENERATION_TASKS, CLOSING_TASKS = 700, 150  # the most for which each is tried
FEW_ROUTES = 200  # so few that the whole MILP is as quick as choosing among them without queues
ROOM_A_ROUND = 80  # nodes of listed routes, per round of pricing that an iteration limit allows
QUEUED_ROUTES = 3_000  # the most for which the search goes on to the whole MILP


def warm_up(terms: Terms) -> None:
    """Load or compile the pricing kernels, on a problem of one task."""
    one = terms._replace(
        tasks=1, sites=0, depots=1, site=terms.site[:0], outsource=terms.outsource[:1]
    )
    problem = Problem(one, np.zeros(2, NODE), np.zeros((1, 1), ARC))
    prices = Prices(np.zeros(1), np.zeros(1), np.zeros((1, 0)))
    pricer = Pricer(problem, prepaid=False, own_depot=True)
    pricer.routes_under(prices, 0.0, 10, 10, math.inf)
    pricer.cost((1, 0, 1))


def prove(request: Request) -> Proof:
    problem, best = request.problem, request.known
    if problem.haul is not None:
        return prove_haul(request)
    if problem.terms.tasks > GENERATION_TASKS or not problem.terms.max_trucks:
        return Proof(assignment_bound(problem), best)
    kept_back = 0.5 * min(request.deadline - time.time(), 1e9) * request.insist
    guide = request.unqueued
    guide = best if guide is None or guide.cost >= problem.terms.penalty else guide
    deadline = request.deadline - kept_back
    generation = Generation(
        problem, guide_from(problem, guide), deadline, request.rounds, request.ledger.note
    )
    generation.solve_root(best.cost / (1 + request.gap))
    if is_mixed(problem.terms):
        while problem.terms.tasks <= CLOSING_TASKS and generation.branch(
            best.cost / (1 + request.gap)
        ):
            pass
        return Proof(generation.bound, best, generation.branches[0].prices.task)
    prices, columns = generation.branches[0].prices.task, _valid_columns(problem, generation)
    if problem.terms.tasks <= CLOSING_TASKS:
        proof, listed = _close(request, generation)
    else:
        proof, listed = Proof(generation.bound, best), None
    small = listed and len(listed.costs) <= QUEUED_ROUTES and _may_solve_whole(request)
    if request.insist or (small and not _enough(request, proof)):
        milp = solve_whole(request._replace(known=proof.solution), listed)
        proof = milp._replace(bound=max(proof.bound, milp.bound))
    return proof._replace(prices=prices, columns=columns)


def solve_whole(request: Request, listed: Shortlist | None = None) -> Proof:
    """The explicit MILP, with the queues. The bound is infinite if it proves there is no plan."""
    from haulwatt.opt.milp.model import solve_window

    problem, known = request.problem, request.known
    window = Window(problem, problem.task_nodes)
    if listed is not None and listed.costs:
        routes = [route_steps(problem, as_route(problem, path)) for path in listed.costs]
        window = window._replace(listed=Listed(routes, np.array(list(listed.costs.values()))))
    if known.cost >= problem.terms.penalty:
        answer = solve_window(window, request.solver, request.deadline, gap=request.gap)
    else:
        start, cutoff = to_steps(problem, known), known.cost
        answer = solve_window(window, request.solver, request.deadline, start, cutoff, request.gap)
    best = improve_with(problem, known, answer)
    return Proof(unless_refuted(problem.terms, answer.bound, best), best)


def _close(request: Request, generation: Generation) -> tuple[Proof, Shortlist | None]:
    """Also returns the routes of all plans up to the best one's cost, if they could be listed."""
    proof = Proof(generation.bound, request.known)
    if not generation.running or (_enough(request, proof) and not request.insist):
        return proof, None
    # An iteration limit has no clock to stop the solver by, so it limits what the solver is given.
    room = int(min(ROOM, ROOM_A_ROUND * max(request.rounds, 50)))
    whole = shortlist(generation, proof.solution.cost, room)
    if whole and len(whole.costs) <= FEW_ROUTES and _may_solve_whole(request):
        return proof, whole
    while whole is None and generation.branch(proof.solution.cost / (1 + request.gap)):
        proof = proof._replace(bound=generation.bound)
    # In growing slices of the gap: each is far quicker than the next, and raises the bound.
    floor, gap = proof.bound, proof.solution.cost - proof.bound
    for share in (1 / 8, 1 / 4, 1 / 2, 1):
        below = min(floor + share * gap, proof.solution.cost)
        if _enough(request, proof) or not (listed := shortlist(generation, below, room)):
            break
        proof = _choose_without_queues(request, listed, proof)
        request.ledger.note(proof.bound)
        if proof.bound < below:
            break  # the best plan without queues is found, or time is up
    if proof.solution is not request.known or whole is None:
        whole = shortlist(generation, proof.solution.cost, room)
    return proof, whole


def _choose_without_queues(request: Request, listed: Shortlist, proof: Proof) -> Proof:
    from haulwatt.opt.milp.partition import Column, choose_columns

    problem, terms = request.problem, request.problem.terms
    kinds = cheapest_of_each_kind(problem, listed)
    columns = [Column(as_route(problem, path), cost) for path, cost in kinds.items()]
    bound, chosen = choose_columns(terms, columns, request.deadline)
    best = proof.solution
    if chosen is not None:
        piles = np.maximum(np.minimum(chosen.piles, 1), terms.site["built"])
        for _ in range(min(terms.max_piles - piles.sum(), 20) + 1):
            timed = replayed(problem, chosen._replace(piles=piles))
            best = cheapest([best, timed])
            # One more pile where trucks wait longest.
            waits = timed.visits["start"] - timed.visits["earliest"]
            waits = np.bincount(timed.visits["site"], waits, terms.sites)
            waits[piles >= terms.site["most"]] = 0
            if not waits.any():
                break
            piles = piles + (np.arange(terms.sites) == waits.argmax())
    return Proof(max(proof.bound, unless_refuted(terms, min(bound, listed.below), best)), best)


def _may_solve_whole(request: Request) -> bool:
    """Not under an iteration limit, which has no clock to stop it by."""
    terms = request.problem.terms
    return math.isinf(request.rounds) and not len(terms.curve) and terms.cap == terms.battery


def _enough(request: Request, proof: Proof) -> bool:
    return is_proven(request.problem.terms, proof.solution, proof.bound, request.gap)


def _valid_columns(problem: Problem, generation: Generation) -> tuple[Solution, ...]:
    """The LP's routes that a truck could really drive, each replayed on its own."""
    terms, alone = problem.terms, []
    annealer = replayer(problem)
    for path in generation.master.paths if terms.tasks > CLOSING_TASKS else ():
        stops = as_route(problem, path).stops
        if len(set(stops["task"])) == len(stops) <= terms.max_tasks:
            # The LP lets a route end at another depot than its own.
            out = problem.arcs(problem.depot_nodes, stops["task"][:1])["time"][:, 0]
            back = problem.arcs(stops["task"][-1:], problem.depot_nodes)["time"][0]
            route = Route(int(problem.depot_nodes[(out + back).argmin()]), stops)
            solution = make_solution([route], np.maximum(terms.site["built"], 1), terms.max_trucks)
            if annealer.load(solution, problem) < terms.penalty:
                alone.append(annealer.current())
    return tuple(alone)
