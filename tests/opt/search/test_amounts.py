import math

import pytest

from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.model.solution import make_route, make_solution
from haulwatt.opt.runtime.effort import Effort
from haulwatt.opt.search.annealer import compile_search, replayer
from tests.making import scenario


def cost_of_the_order_given(case):
    """By one pass of label setting, with no move to mend its amounts."""
    problem = build_problem(case)
    compile_search(problem, Effort(math.inf))
    terms = problem.terms
    route = make_route(problem.depot_nodes[0], range(terms.tasks))
    solution = make_solution([route], terms.site["most"], terms.max_trucks)
    return replayer(problem).load(solution, problem, recharge=True)


def test_a_charge_is_just_enough_to_reach_the_next_where_there_is_time():
    # At b with 20, for 30 more until the long pause there. So 10 is added, and two loads are late.
    starts = (0, 20, 35, 200, 215)
    tasks = [
        (*ends, start) for ends, start in zip(["cb", "ba", "ab", "ba", "ac"], starts, strict=True)
    ]
    links = [("c", "b", 20), ("a", "b", 15), ("a", "c", 25)]
    case = scenario(links, tasks, depots=["c"], battery=40, lateness=1, partial=True)
    assert cost_of_the_order_given(case) == pytest.approx(90 + 2 * 10)


def test_a_charge_takes_all_the_time_that_a_deadline_two_loads_on_allows():
    # Energy at b is free, and dear at home. The third load leaves time for 7 of it.
    tasks = [("a", "b", 0), ("b", "c", 10), ("c", "a", 20)]
    links = [("a", "b", 10), ("b", "c", 10), ("c", "a", 10)]
    case = scenario(links, tasks, latest=[None, None, 27], refill=1, partial=True)
    assert cost_of_the_order_given(case) == pytest.approx(30 + (30 - 7))
