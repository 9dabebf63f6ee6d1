"""The verb `milp`: the paper's model, to read, change, solve and write out."""

from __future__ import annotations

import math
import os
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from haulwatt.inputs import ScenarioLike, as_scenario
from haulwatt.opt import engines
from haulwatt.opt.exact import refuse_if_too_large
from haulwatt.opt.infeasibility.reasons import refuse_if_impossible
from haulwatt.opt.model.formulation import build_problem
from haulwatt.opt.model.kept import Kept
from haulwatt.opt.model.losses import at_the_battery
from haulwatt.opt.model.problem import outsourced_only
from haulwatt.scenarios.errors import InputError, NoPlanError
from haulwatt.scenarios.files import check_outputs, write_bytes
from haulwatt.scenarios.scenario import Scenario
from haulwatt.validation.result import Result, check_plan

if TYPE_CHECKING:
    import cvxpy as cp

FORMATS = (".lp", ".mps")


class Model:
    """A scenario's MILP. Change `objective` or `constraints`, and then solve or write it."""

    def __init__(self, scenario: Scenario) -> None:
        from haulwatt.opt.milp.opened import OpenModel

        engines.refuse_what_the_yard_cannot_do(scenario, "milp", Kept())
        engines.refuse_what_only_the_search_knows(scenario, "milp")
        refuse_if_too_large(scenario)
        if not scenario.tasks:
            raise InputError(f"{scenario.name} has no task, so no model.")
        given = at_the_battery(scenario)
        problem = build_problem(given)
        engines.refuse_what_is_not_linear(problem, "milp")
        self._model = OpenModel(
            given, outsourced_only(problem, refuse_if_impossible(given, problem))
        )
        self.scenario = scenario
        self.variables = self._model.variables()
        self.constraints = self._model.families
        self.cost = self.objective = self._model.cost

    @property
    def problem(self) -> cp.Problem:
        """The CVXPY problem, as the objective and the constraints now stand."""
        import cvxpy as cp

        rules = [rule for family in self.constraints.values() for rule in family]
        return cp.Problem(cp.Minimize(self.objective), rules)

    def solve(self, *, solver: str = "HIGHS", time_limit: float = 30.0) -> Result:
        """Solve the model and replay its plan, which claims no bound for the scenario."""
        from haulwatt.opt.milp.model import is_solved
        from haulwatt.opt.milp.solvers import installed, run_solver

        if solver.upper() not in installed():
            raise InputError(
                f'CVXPY has no MILP solver "{solver}". It has {", ".join(installed())}.'
            )
        began, v = time.time(), self._model.v
        no_start = (v.use, np.zeros(0, int))
        bound = run_solver(self.problem, solver.upper(), began + time_limit, no_start)
        if bound == math.inf:
            raise NoPlanError("With these constraints, the model has no solution.")
        if not is_solved(v):
            raise NoPlanError(f"The solver found no plan in {time_limit:g} s. Give it more time.")
        about: dict[str, Any] = {"method": "milp", "status": "feasible", "bound": None}
        about["seconds"] = round(time.time() - began, 2)
        return check_plan(self.scenario, self._model.plan(about))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the model as .lp or .mps, for any solver."""
        from haulwatt.opt.milp.writing import as_file

        if (suffix := Path(path).suffix.casefold()) not in FORMATS:
            raise InputError(f"{path}: a model is written as {' or '.join(FORMATS)}.")
        check_outputs([Path(path)], self.scenario.files)
        write_bytes(Path(path), as_file(self.problem, suffix))

    def __repr__(self) -> str:
        return (
            f"The MILP of {self.scenario.name}.\nVariables: {', '.join(self.variables)}.\n"
            f"Constraints: {', '.join(self.constraints)}."
        )


def milp(scenario: ScenarioLike) -> Model:
    """Return the model that the method `exact` solves, with named variables and constraints."""
    return Model(as_scenario(scenario))
