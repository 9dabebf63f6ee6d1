import pytest

from haulwatt import InputError, InputWarning, load_scenario
from haulwatt.scenarios.scenario import Task

LINKS = "from,to,distance\na,b,10\nb,Köln,2.5\n"
TASKS = "id,pickup,dropoff,start\n1,a,Köln,1234.5\n007,b,a,0\n"
CLEAN = (Task("1", "a", "Köln", 1234.5), Task("007", "b", "a", 0))
HEADER = "id,pickup,dropoff,start\n"

SAVED = {
    "bom": TASKS.encode("utf-8-sig"),
    "utf-16": TASKS.encode("utf-16"),
    "utf-16 without a mark": TASKS.encode("utf-16-be"),
    "windows lines": TASKS.replace("\n", "\r\n"),
    "old mac lines": TASKS.replace("\n", "\r"),
    "tabs": TASKS.replace(",", "\t"),
    "european": "sep=;\n" + TASKS.replace(",", ";").replace("1234.5", "1.234,5"),
    "thousands": TASKS.replace("1234.5", '"1,234.5"'),
    "title and gaps": "Orders, week 3\n\n" + TASKS.replace("\n", "\n,,,\n\n"),
    "header spelling": TASKS.replace(HEADER, " ID , Pick-up,Drop Off,START\n"),
    "other columns": 'note,start,id,dropoff,pickup\n"x,\ny",1234.5,1,Köln,a\n,0,007,a,b\n',
    "decomposed accent": TASKS.replace("ö", "o\u0308"),
    "padding": TASKS.replace(",", "\xa0, "),
    "places in capitals": TASKS.replace("Köln", "KÖLN"),
    "header repeated": TASKS.replace("007", HEADER + "007"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_table_as_people_save_it_reads_like_a_clean_one(base, name):
    assert load_scenario(base(LINKS, SAVED[name])).tasks == CLEAN


def test_a_legacy_code_page_is_read_with_a_warning(base):
    with pytest.warns(InputWarning, match=r"line 2.*Windows-1252"):
        assert load_scenario(base(LINKS, TASKS.encode("cp1252"))).tasks == CLEAN


def test_a_stated_encoding_is_used(base):
    path = base(LINKS, TASKS.encode("mac-roman"))
    assert load_scenario(path, overrides={"tasks.encoding": "mac-roman"}).tasks == CLEAN


@pytest.mark.parametrize(("decimal", "start"), [(",", 1234), (".", 1.234)])
def test_an_ambiguous_number_is_asked_about(base, decimal, start):
    path = base(tasks="id;pickup;dropoff;start\n1;a;b;1.234\n")
    with pytest.raises(InputError, match=r"row 2.*could be 1\.234 or 1234"):
        load_scenario(path)
    assert load_scenario(path, overrides={"tasks.decimal": decimal}).tasks[0].start == start


@pytest.mark.parametrize(
    ("tasks", "message"),
    [
        ("", "tasks.csv: empty"),
        ("id,pickup,start\n1,a,0\n", 'row 1: no column "dropoff"'),
        ("id,pickup,dropoff,start,Start\n", 'two columns are called "start"'),
        (HEADER + "1,a,bb,0\n", 'row 2: dropoff "bb" is not in the network. Did you mean "b"'),
        (HEADER + "1,a,b,0\n\n1,a,b,0\n", 'row 4: id "1" is also in row 2'),
        (HEADER + "1,a,,0\n", 'row 2: "dropoff" is empty'),
        (HEADER + "1,a,b\n", 'row 2: column "start" is empty'),
        (HEADER + "1,a,b,-1\n", "must be 0 or more"),
        (HEADER + "1,a,b,inf\n", "not a number"),
        (HEADER + "1,a,b,1e400\n", "over the limit"),
        (HEADER + "1,a,b,1,5\n", "row 2: more cells"),
        ('id,pickup,dropoff,start,note\n1,a,b,0,"x\n2,a,b,0,y\n', "row 2: a quote is never closed"),
        (HEADER + "".join(f"{k},a,b,0\n" for k in range(5001)), "more than 5,000 tasks"),
        (b"PK\x03\x04rest", "workbook"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_bad_table_names_the_row_and_the_cause(base, tasks, message):
    with pytest.raises(InputError, match=message):
        load_scenario(base(tasks=tasks))


@pytest.mark.parametrize("time", ["", "null", "NaN"])
def test_a_missing_time_is_never_zero(base, time):
    path = base(f"from,to,distance,time\na,b,10,{time}\n")
    with pytest.raises(InputError, match=r'links.csv, row 2: column "time"'):
        load_scenario(path, overrides={"network.speed": None})


def test_a_place_that_fits_two_nodes_is_not_guessed(base):
    with pytest.raises(InputError, match='"AB" is not in the network'):
        load_scenario(base(LINKS + "a,ab,1\na,Ab,2\n", HEADER + "1,a,AB,0\n"))


def test_whole_number_ids_saved_as_floats(base):
    case = load_scenario(base("from,to,distance\na,7,1\na,b,1\n", HEADER + "1.0,a,7.0,0\n"))
    assert case.tasks == (Task("1", "a", "7", 0),)


def test_an_optional_column_is_never_lost_unseen(base):
    tasks = "id,pickup,dropoff,start,{}\n1,a,b,0,5\n"
    assert load_scenario(base(tasks=tasks.format("loading \uff08min\uff09"))).tasks[0].loading == 5
    with pytest.warns(InputWarning, match='"Loading time" is not used'):
        load_scenario(base(tasks=tasks.format("Loading time")))


@pytest.mark.parametrize(("power", "sites"), [(3, ("a", "b")), (4, ("a", "b", "Total"))])
def test_a_row_called_total_is_dropped_only_if_it_is_one(base, tmp_path, power, sites):
    (tmp_path / "sites.csv").write_text(f"id,power\na,1\nb,2\nTotal,{power}\n")
    keys = {"charging.file": "sites.csv", "charging.sites": None}
    assert load_scenario(base(LINKS + "a,Total,1\n"), overrides=keys).charging.sites == sites


def test_a_very_long_cell_is_read(base):
    shape = "LINESTRING (" + "1 2, " * 40_000 + "1 2)"
    case = load_scenario(base(f'from,to,distance,geometry\na,b,10,"{shape}"\n'))
    assert case == load_scenario(base())


def test_orders_that_go_nowhere_are_counted(base):
    with pytest.warns(InputWarning, match="2 of 3 tasks have the same place.*: 1, 3"):
        load_scenario(base(tasks=HEADER + "1,a,a,0\n2,a,b,0\n3,b,b,0\n"))
