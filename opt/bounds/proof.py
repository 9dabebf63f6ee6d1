"""The work of the solver's process: raise the bound, and look for a better plan on the way."""

import math
import time

import numpy as np

from haulwatt.opt.bounds.assignment import assignment_bound
from haulwatt.opt.bounds.claims import is_proven, unless_refuted
from haulwatt.opt.bounds.duals import Duals
from haulwatt.opt.bounds.long_haul.generation import prove_haul
from haulwatt.opt.bounds.regional.generation import Generation, guide_from
from haulwatt.opt.bounds.regional.pricer import Pricer
from haulwatt.opt.bounds.regional.shortlist import (
    ROOM,
    Shortlist,
    as_route,
    cheapest_of_each_kind,
    shortlist,
)
from haulwatt.opt.bounds.request import GENERATION_TASKS, LISTING_TASKS, Proof, Request
from haulwatt.opt.milp.steps import improve_with, route_steps, to_steps
from haulwatt.opt.milp.window import Listed, Window
from haulwatt.opt.model.problem import Problem, has_public_terms, is_mixed
from haulwatt.opt.model.solution import Route, Solution, cheapest, make_solution
from haulwatt.opt.search.annealer import replayed, replayer

ROUGH_ROOT = 3e-3  # the gap at which a large case goes on to count piles
UNQUEUED_SHARE, BUSY = 0.15, 0.3  # of the time, where piles are busy for this share of the day
MOMENTS_A_CHARGE, MOST_MOMENTS = 16, 1_000
CELL_TASKS, MOST_CELLS = 300, 3  # cells of a partial charge, times the tasks; and at most
FEW_ROUTES = 200  # so few that the whole MILP is as quick as choosing among them without queues
ROOM_A_ROUND = 80  # nodes of listed routes, per round of pricing that an iteration limit allows
QUEUED_ROUTES = 3_000  # the most for which the search goes on to the whole MILP


def warm_up(one_task: Problem) -> None:
    duals = Duals(np.zeros(1), np.zeros(1), np.zeros((1, 0)))
    pricer = Pricer(one_task, prepaid=False, own_depot=True)
    pricer.routes_under(duals, 0.0, 10, 10, math.inf)
    pricer.cost((1, 0, 1))


def prove(request: Request) -> Proof:
    problem, best = request.problem, request.incumbent
    if problem.haul is not None:
        return prove_haul(request)
    if not problem.terms.max_trucks or problem.terms.tasks > GENERATION_TASKS:
        return Proof(assignment_bound(problem), best)
    kept_back = 0.5 * min(request.deadline - time.time(), 1e9) * request.insist
    unqueued = request.unqueued
    guide = guide_from(
        problem, unqueued if unqueued and unqueued.cost < problem.terms.penalty else best
    )
    deadline = request.deadline - kept_back
    generation = Generation(problem, guide, deadline, request.rounds, request.ledger.note)
    if problem.terms.tasks > LISTING_TASKS or is_mixed(problem.terms):
        generation.converge(generation.branches[0], best.cost / (1 + request.gap), ROUGH_ROOT)
        proof = _count_piles(request, generation, Proof(generation.bound, best))
        proof = solve_whole(request) if request.insist else proof
    else:
        proof = _prove_small(request, generation)
    duals = min(generation.branches, key=lambda branch: branch.bound).duals.task
    bound = max(proof.bound, generation.bound)
    return Proof(bound, proof.solution, duals, _valid_columns(problem, generation))


def _prove_small(request: Request, generation: Generation) -> Proof:
    """Prove a small case without queues first, then with them in whatever time that leaves."""
    deadline, incumbent = generation.deadline, request.incumbent
    if _queues_matter(request.problem, incumbent) and not request.insist:
        generation.deadline = time.time() + UNQUEUED_SHARE * (deadline - time.time())
    generation.solve_root(incumbent.cost / (1 + request.gap))
    proof, listed = _close(request._replace(deadline=generation.deadline), generation)
    small = listed and len(listed.costs) <= QUEUED_ROUTES and _may_solve_whole(request)
    if request.insist or (small and not _enough(request, proof)):
        milp = solve_whole(request._replace(incumbent=proof.solution), listed)
        return milp._replace(bound=max(proof.bound, milp.bound))
    generation.deadline = deadline
    return _count_piles(request, generation, proof)


def _queues_matter(problem: Problem, incumbent: Solution) -> bool:
    """Whether time on a pile is scarce: trucks follow each other closely, or charge in part."""
    visits = incumbent.visits
    busy = visits["duration"].sum() / max(incumbent.piles.sum(), 1)
    return bool(
        len(visits) > 1 and (problem.terms.partial or busy > BUSY * np.ptp(visits["start"]))
    )


def _count_piles(request: Request, generation: Generation, proof: Proof) -> Proof:
    """Branch and price, with a toll wherever the piles would be overfilled."""
    terms, visits = request.problem.terms, proof.solution.visits
    if _enough(request, proof) or not generation.running:
        return proof
    moments = np.zeros(0)
    if (terms.lateness > 0 or terms.deadlines) and (session := visits["duration"].sum()) > 0:
        first = request.problem.node["start"][: terms.tasks].min()
        last = max(
            (visits["start"] + visits["duration"]).max(), request.problem.node["start"].max()
        )
        count = MOMENTS_A_CHARGE * (last - first) * len(visits) / session
        moments = np.linspace(first, last, int(min(count, MOST_MOMENTS)) + 2)
    cells = int(np.clip(CELL_TASKS // terms.tasks, 1, MOST_CELLS)) if terms.partial else 1
    generation.refine(moments, cells)
    while generation.branch(proof.solution.cost / (1 + request.gap)):
        pass
    return proof._replace(bound=max(proof.bound, generation.bound))


def solve_whole(request: Request, listed: Shortlist | None = None) -> Proof:
    """Solve the whole MILP, with queues. The bound is infinite if it proves there is no plan."""
    from haulwatt.opt.milp.model import solve_window

    problem, incumbent = request.problem, request.incumbent
    window = Window(problem, problem.task_nodes)
    if listed is not None and listed.costs:
        routes = [route_steps(problem, as_route(problem, path)) for path in listed.costs]
        window = window._replace(listed=Listed(routes, np.array(list(listed.costs.values()))))
    if incumbent.cost >= problem.terms.penalty:
        answer = solve_window(window, request.solver, request.deadline, gap=request.gap)
    else:
        start, cutoff = to_steps(problem, incumbent), incumbent.cost
        answer = solve_window(window, request.solver, request.deadline, start, cutoff, request.gap)
    best = improve_with(problem, incumbent, answer)
    return Proof(unless_refuted(problem.terms, answer.bound, best), best)


def _close(request: Request, generation: Generation) -> tuple[Proof, Shortlist | None]:
    """Close the gap by listing routes. Return those of all plans up to the best cost, if listed."""
    proof = Proof(generation.bound, request.incumbent)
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
    if proof.solution is not request.incumbent or whole is None:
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
    """Whether to solve the whole MILP. An iteration limit has no clock to stop it by."""
    terms = request.problem.terms
    linear = not len(terms.curve) and terms.cap == terms.battery and not has_public_terms(terms)
    return math.isinf(request.rounds) and linear


def _enough(request: Request, proof: Proof) -> bool:
    return is_proven(request.problem.terms, proof.solution, proof.bound, request.gap)


def _valid_columns(problem: Problem, generation: Generation) -> tuple[Solution, ...]:
    """Return the LP's routes that a truck could really drive, each replayed on its own."""
    terms, alone = problem.terms, []
    annealer, wanted = replayer(problem), terms.tasks > LISTING_TASKS and not is_mixed(terms)
    for path, *_ in generation.master.columns if wanted else ():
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
