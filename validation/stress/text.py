"""A stress test's answers as text."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from operator import itemgetter
from statistics import fmean
from typing import Any

from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.scenario import Scenario
from haulwatt.sim.days import Weather
from haulwatt.sim.reacting.policy import react
from haulwatt.validation.period.text import period
from haulwatt.validation.stress.effort import RUNS, default_runs
from haulwatt.validation.summary import columns
from haulwatt.validation.target import shown_value
from haulwatt.validation.tolerances import NOISE
from haulwatt.validation.wording import duration, in_column, moment, number, percent

AMOUNT_NAMES = {
    "cost": "cost",
    "lateness": "total lateness",
    "wait": "total wait",
    "longest_wait": "longest wait",
}
RISK_NAMES = {
    "flat": "a truck runs flat",
    "reserve": "a truck breaks its reserve",
    "deadline": "a deadline is missed",
    "short_start": "a truck starts a day short",
}
# Of equally frequent risks, the first here is the worst.
MISHAP_NAMES = {"flat": RISK_NAMES["flat"], "lost": "a load is lost"} | RISK_NAMES
BEFALLS = {
    "flat": "runs flat",
    "lost": "loses a load",
    "deadline": "misses a deadline",
    "below_reserve": "breaks its reserve",
    "short_start": "starts a day short",
}
COUNT_NAMES = {
    "lost": "loads lost",
    "stranded": "trucks stranded",
    "added_charges": "charges added",
    "diversions": "diversions",
}
WORST = 3
DAMAGE = "Damage is what waits, lateness and drivers' pay cost beyond the plan's own, on average."
Table = tuple[list[str], list[list[str]]]  # a header and rows
SHAPE_NAMES = {"normal": "normally", "uniform": "uniformly", "late": "late only, exponentially"}


def perturbations(scenario: Scenario, weather: Weather, built: Collection[str]) -> Iterator[str]:
    """Return all that differs from the planned day, as it was understood. `built` are the
    stations."""
    units = scenario.units

    def share(value: float) -> str:
        return f"{number(100 * value)}%"

    each = "one delay a day for all tasks" if weather.shared else "each task on its own"
    if weather.delays:
        least, most = (duration(units, pick(weather.delays)) for pick in (min, max))
        recorded = counted(len(weather.delays), "recorded delay")
        yield f"start times move by one of {recorded}, from {least} to {most}; {each}"
    if weather.start_sd:
        shape, sd = SHAPE_NAMES[weather.start_shape], duration(units, weather.start_sd)
        yield f"start times vary {shape}, with a standard deviation of {sd}; {each}"
    use = "consumption" + (", of fuel too," if "fuel" in scenario.cost_parts else "")
    for value, text in (
        (weather.drive_sd, "each leg's driving time varies, with a standard deviation of {}"),
        (weather.extra_consumption, use + " is {} higher"),
        (weather.consumption_sd, use + " varies by day, with a standard deviation of {}"),
        (weather.battery_loss, "batteries hold {} less"),
        (weather.power_loss, "piles give {} less power"),
        (weather.power_sd, "power varies by site and day, with a standard deviation of {}"),
    ):
        if value:
            yield text.format(share(value))
    for site, start, end, piles in weather.outages:
        what = "the station" if piles is None else counted(piles, "pile")
        idle = "" if site in built else ", but the plan has no station there"
        hours = " to ".join(moment(units, time, end - start) for time in (start, end))
        yield f"outage of {what} at {site} from {hours}{idle}"
    for site, start, end, piles in weather.daily_outages:
        what = "the station" if piles is None else counted(piles, "pile")
        idle = "" if site in built else ", but the plan has no station there"
        hours = " to ".join(f"{int(t) // 60 % 24:02}:{int(t) % 60:02}" for t in (start, end))
        yield f"outage of {what} at {site} every day from {hours}{idle}"
    if weather.others:
        busy = counted(sum(site.busy > 0 for site in scenario.charging.table), "busy site")
        yield f"other people's trucks come at random to {busy}"
    if weather.policy is react:
        yield "drivers react: they charge more, add charges, and leave a station that is closed"
    elif weather.policy:
        yield f"drivers react by the policy {getattr(weather.policy, '__name__', 'given')}"
    if weather.discipline != "fcfs":
        yield f"queues are served by the rule {weather.discipline}"


def describe_perturbations(lines: Sequence[str]) -> str:
    if not lines:
        return "Nothing is perturbed, so every run goes as planned."
    return "\n".join(["Perturbed", *(f"  {line}" for line in lines)])


def _money(answers: Mapping[str, Any], value: float) -> str:
    return in_column(value, answers["cost"]["mean"])


def amount_table(scenario: Scenario, answers: Mapping[str, Any]) -> Table:
    """Tabulate the amounts. Without chance all runs are alike, and have no interval."""
    random, rows, keys = answers["random"], [], ("mean", "low", "high", "p50", "p95")
    for name, label in AMOUNT_NAMES.items():
        shown = partial(_money, answers) if name == "cost" else partial(duration, scenario.units)
        if name == "cost" and scenario.units.money:
            label += f" ({scenario.units.money})"
        figures = [answers["nominal"][name], *(answers[name][key] for key in keys)]
        noise = NOISE * max(figures)
        planned, mean, low, high, *rest = (shown(v if v > noise else 0.0) for v in figures)
        rows.append([label, planned, mean, f"{low} to {high}", *rest])
    for name, label in COUNT_NAMES.items():
        if answers[name]["mean"] or (answers["reacting"] and name != "stranded"):
            mean, low, high, *rest = (number(answers[name][key]) for key in keys)
            rows.append([label, "0", mean, f"{low} to {high}", *rest])
    if random:
        return ["Per run", "as planned", "mean", "interval", "p50", "p95"], rows
    return ["Per run", "as planned", "perturbed"], [row[:3] for row in rows]


def risk_table(scenario: Scenario, answers: Mapping[str, Any]) -> Table:
    rows = risk_rows(scenario, answers)
    if answers["random"]:
        return ["Chance that", "", "interval"], rows
    return ["Chance that", ""], [row[:2] for row in rows]


def opening(answers: Mapping[str, Any]) -> str:
    runs = counted(answers["runs"], "run")
    if answers["random"]:
        return f"{runs}, seed {answers['seed']}. Intervals are at 95%."
    return f"{runs}. Nothing is left to chance, so all runs are alike."


def risk_rows(scenario: Scenario, answers: Mapping[str, Any]) -> list[list[str]]:
    fleet = scenario.fleet
    deadlines = fleet.shift_end is not None or any(
        task.latest is not None or task.due is not None for task in scenario.tasks
    )
    reserves = [kind.reserve for kind in scenario.truck_types if kind.is_electric]
    relevant = {"reserve": any(reserves), "deadline": deadlines}
    relevant |= dict.fromkeys(("flat", "short_start"), bool(reserves))
    return [
        [label, f"{at['chance']:.1%}", f"{at['low']:.1%} to {at['high']:.1%}"]
        for name, label in RISK_NAMES.items()
        if relevant.get(name, True) and (at := answers.get(name))
    ]


def worst_of(answers: Mapping[str, Any]) -> str | None:
    """Name the risk that came about in the most runs, if any did."""
    happened = [name for name in MISHAP_NAMES if name in answers["first_run"]]
    return max(happened, key=lambda name: answers[name]["chance"], default=None)


def worst_risk(answers: Mapping[str, Any]) -> str | None:
    if (name := worst_of(answers)) is None:
        return None
    runs, chance, days = answers["runs"], answers[name]["chance"], answers.get("days", ())
    text = f"In the stress test, {MISHAP_NAMES[name]} in {round(chance * runs):,} of "
    text += f"{counted(runs, 'run')} ({percent(chance)})"
    if len(days) > 1 and name in days[0]:
        hit = round(runs * sum(day[name] for day in days))
        text += f", on {hit:,} of their {runs * len(days):,} days"
    graver = next((other for other in ("flat", "lost") if answers[other]["chance"]), name)
    if name not in (graver, "flat"):
        some = counted(round(answers[graver]["chance"] * runs), "run")
        text += f". In {some}, {MISHAP_NAMES[graver]}"
    return f"{text}."


def describe_unpriced(parts: Sequence[str]) -> str:
    """Say which mishaps came about without a price."""
    if not parts:
        return ""
    what = " and ".join({"lost": "lost loads", "stranded": "stranded trucks"}[p] for p in parts)
    keys = " and ".join(f"costs.{part}" for part in parts)
    return f"The cost leaves out {what}, which have no price. Set {keys}."


def notes_on_losses(answers: Mapping[str, Any]) -> list[str]:
    share = answers["lost"]["share"]
    lost = [f"{percent(share)} of all loads are lost."] if share else []
    return list(filter(None, [*lost, describe_unpriced(answers["unpriced"])]))


def failing_table(answers: Mapping[str, Any]) -> Table:
    """List the trucks and the tasks that fail most often, each with a run in which it does."""
    rows = []
    for noun in ("truck", "task"):
        for row in sorted(answers[f"{noun}s"], key=lambda row: -row["chance"])[:WORST]:
            if row["chance"]:
                how = max((key for key in BEFALLS if key in row), key=row.__getitem__)
                words = "is lost" if (noun, how) == ("task", "lost") else BEFALLS[how]
                rows.append([f"{noun} {row[noun]}", f"{row['chance']:.1%}", words, str(row["run"])])
    return ["Who fails", "of runs", "most often it", "as in run"], rows


def station_table(scenario: Scenario, answers: Mapping[str, Any]) -> Table:
    """List the stations at which trucks come to charge, with the longest waits first."""
    rows = [
        [
            row["site"],
            number(round(row["charges"], 1)),
            f"{row['use']:.0%}",
            *(duration(scenario.units, row[key]) for key in ("wait_mean", "wait_p95")),
            f"{row['chance']:.0%}",
        ]
        for row in sorted(answers["stations"], key=lambda row: (-row["wait_p95"], -row["chance"]))
        if row["charges"] or row["chance"]
    ]
    return ["Station", "charges", "use", "mean wait", "p95 wait", "runs with no pile free"], rows


def day_rows(scenario: Scenario, answers: Mapping[str, Any]) -> list[list[str]]:
    """List the risky days. Over a long period nearly everything happens once, so say how often."""
    days, shown = answers.get("days", ()), {row[0] for row in risk_rows(scenario, answers)}
    rows = []
    for name, label in RISK_NAMES.items():
        if len(days) > 1 and label in shown and answers[name]["chance"]:
            worst = max(days, key=itemgetter(name))
            share = fmean(day[name] for day in days)
            rows.append([label, f"{share:.1%}", f"{worst['day']} ({worst[name]:.0%})"])
    return rows


def _effort(scenario: Scenario, answers: Mapping[str, Any]) -> list[str]:
    if "days" not in answers:
        return []
    lines = [f"A run is the whole of {period(scenario)}."]
    if answers["runs"] == default_runs(scenario) < RUNS:
        lines.append(f"So many tasks get fewer than {RUNS} runs, unless --runs asks for more.")
    if answers["perturbations"] and answers["side_runs"] < answers["runs"]:
        lines.append(f"Extra piles and sizes are tried on the first {answers['side_runs']} runs.")
    ours = [row for row in answers["stations"] if row["site"] not in scenario.charging.public]
    if (tried := len(answers["extra_pile"])) < len(ours):
        lines.append(
            f"One more pile is tried at the {tried} stations with the most charges per pile."
        )
    return lines


def pile_table(answers: Mapping[str, Any], saves: str = "saves, net") -> Table:
    rows = [
        [
            row["site"],
            _money(answers, row["mean"]),
            _money(answers, row["high"] - row["mean"]),
            f"over {row['limit']}" if row["limit"] else "",
        ]
        for row in sorted(answers["extra_pile"], key=lambda row: -row["mean"])
    ]
    if answers["random"]:
        return ["One more pile at", saves, "+/-", ""], rows
    return ["One more pile at", saves, ""], [[*row[:2], row[3]] for row in rows]


def damage_rows(answers: Mapping[str, Any]) -> list[list[str]]:
    return [
        [f"{noun} {row[key]}", _money(answers, row["damage"])]
        for noun, key in (("station", "site"), ("truck", "truck"), ("task", "task"))
        for row in answers[f"{noun}s"][:WORST]
        if row["damage"] > 0 and _money(answers, row["damage"]).strip("0.")
    ]


def _verdict(scenario: Scenario, row: Mapping[str, Any]) -> str:
    text, shown = row["requirement"].strip(), shown_value(scenario.units, row["unit"], row["value"])
    verdict = f"{'Met' if row['met'] else 'NOT MET'}: {text} (it is {shown})"
    return f"{verdict}. {doubt}" if (doubt := doubt_about(row)) else verdict


def doubt_about(row: Mapping[str, Any]) -> str:
    """Say so if a requirement that is met may owe that to the luck of these runs."""
    if row["shown"] or not row["met"]:
        return ""
    if row["runs_needed"] is None:
        return "It has no margin, so no number of runs can show that it holds."
    return f"That may be luck: about {row['runs_needed']:,} runs would show it."


def describe_stress(scenario: Scenario, answers: Mapping[str, Any]) -> str:
    curve = [
        [f"{row['size']:.0%}", _money(answers, row["mean"]), _money(answers, row["p95"])]
        for row in answers["curve"]
    ]
    damage = columns(["Most damage", "extra cost"], damage_rows(answers))
    verdicts = [_verdict(scenario, row) for row in answers["requirements"]]
    blocks = [
        [
            f"{scenario.name}: {opening(answers)}",
            *_effort(scenario, answers),
        ],
        [describe_perturbations(answers["perturbations"])],
        [*columns(*amount_table(scenario, answers)), *notes_on_losses(answers)],
        columns(*risk_table(scenario, answers)),
        columns(["Share of days on which", "", "likeliest"], day_rows(scenario, answers)),
        columns(*failing_table(answers)),
        columns(*station_table(scenario, answers)),
        [*damage, DAMAGE] if damage else [],
        columns(*pile_table(answers)),
        columns(["Perturbation size", "mean cost", "p95"], curve),
        [
            f"The dearest is run {answers['worst_run']}; add --replay "
            f"{answers['worst_run']} to see it."
        ],
        verdicts,
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)
