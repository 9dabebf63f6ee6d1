import pytest

from haulwatt import Charge, Deliver, Plan, Station, Truck, verify
from tests.making import scenario


def charges(starts, piles=1, ranks=None, to=None):
    """One truck per start: it reaches b ten later, and charges for ten."""
    case = scenario(tasks=[("a", "b", start) for start in starts])
    trucks = tuple(
        Truck(f"T{k}", "a", (Deliver(str(k)), Charge("b", rank=rank, to=to)))
        for k, rank in enumerate(ranks or [0] * len(starts), 1)
    )
    result = verify(case, Plan((Station("b", piles),), trucks))
    assert result.ok
    return result.charges.set_index("truck").sort_index()


def test_second_truck_waits_for_the_only_pile():
    assert charges([0, 3])["wait"].tolist() == [0, 7]


def test_the_head_of_the_queue_takes_whichever_pile_is_free_first():
    table = charges([0, 3, 4, 5], piles=2)
    assert table["start"].tolist() == [10, 13, 20, 23]
    assert table["pile"].tolist() == [1, 2, 1, 2]


def test_a_truck_that_arrives_as_a_pile_is_freed_does_not_wait():
    assert charges([0, 10])["wait"].tolist() == [0, 0]


@pytest.mark.parametrize("later", [0, 5e-7, 9.9e-7])
def test_simultaneous_arrivals_are_served_by_rank(later):
    table = charges([0, later], ranks=[1, 0])
    assert table.loc["T2", ["start", "depart"]].tolist() == pytest.approx([10, 20])
    assert table.loc["T1", "wait"] == pytest.approx(10)


@pytest.mark.parametrize("later", [1e-6, 2e-6, 1])
def test_rank_does_not_jump_a_real_queue(later):
    assert charges([0, later], ranks=[1, 0])["start"].tolist() == [10, 20]


def test_a_chain_of_near_arrivals_is_one_tie():
    table = charges([0, 8e-7, 16e-7], ranks=[2, 1, 0])
    assert table["start"].tolist() == pytest.approx([30, 20, 10])


def test_equal_ranks_go_in_the_plans_order():
    assert charges([5e-7, 0])["start"].tolist() == pytest.approx([10, 20])


def test_ties_hold_at_very_large_times():
    assert charges([1e11, 1e11], ranks=[1, 0])["wait"].tolist() == [10, 0]


def test_a_charge_may_stop_short_of_full():
    assert charges([0, 0], to=94)["depart"].tolist() == [14, 18]


def test_a_hold_counts_as_lateness_and_the_trace_tells_the_whole_day():
    case = scenario(tasks=[("b", "a", 12)], lateness=2, truck=50)
    trucks = (Truck("T1", "a", (Deliver("1", hold_until=15),)), Truck("idle", "a", ()))
    result = verify(case, Plan((), trucks))
    assert result.events[["activity", "start", "end", "soc_end"]].values.tolist() == [
        ["empty", 0, 10, 90],
        ["waiting", 10, 15, 90],
        ["loaded", 15, 25, 80],
    ]
    assert (result.cost["lateness"], result.cost["truck"], result.cost["total"]) == (6, 50, 76)
