"""Plan charging stations, trucks and routes together, and verify the plan by simulation.

The names in `__all__` are the public API. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from haulwatt.business.build_order import build_order
    from haulwatt.business.compare import compare
    from haulwatt.business.firmness import firmness
    from haulwatt.checking import check
    from haulwatt.differing import diff
    from haulwatt.inputs import load_plan
    from haulwatt.lab.experiment import queue
    from haulwatt.modelling import milp
    from haulwatt.planning import plan
    from haulwatt.reporting.drawing import figure
    from haulwatt.reporting.exporting import export
    from haulwatt.reporting.page import report
    from haulwatt.reproducing import reproduce
    from haulwatt.scenarios.errors import InputError, InputWarning, NoPlanError
    from haulwatt.scenarios.plan import (
        Charge,
        Deliver,
        Draw,
        NightPiles,
        Outsourced,
        Plan,
        Station,
        Truck,
        Workday,
    )
    from haulwatt.scenarios.readers.from_objects import build_scenario
    from haulwatt.scenarios.readers.plan_file import save_plan
    from haulwatt.scenarios.readers.scenario_file import load_scenario
    from haulwatt.scenarios.scenario import Scenario
    from haulwatt.siting.proposing import propose_sites
    from haulwatt.starter import init
    from haulwatt.stressing import stress
    from haulwatt.sweeping import sweep
    from haulwatt.travel_matrices import matrices
    from haulwatt.validation.findings import Finding
    from haulwatt.validation.result import Result
    from haulwatt.validation.stress.perturbation import Perturbation
    from haulwatt.verifying import assert_plan_holds, verify

__all__ = [
    "Charge",
    "Deliver",
    "Draw",
    "Finding",
    "InputError",
    "InputWarning",
    "NightPiles",
    "NoPlanError",
    "Outsourced",
    "Perturbation",
    "Plan",
    "Result",
    "Scenario",
    "Station",
    "Truck",
    "Workday",
    "assert_plan_holds",
    "build_order",
    "build_scenario",
    "check",
    "compare",
    "diff",
    "export",
    "figure",
    "firmness",
    "init",
    "load_plan",
    "load_scenario",
    "matrices",
    "milp",
    "plan",
    "propose_sites",
    "queue",
    "report",
    "reproduce",
    "save_plan",
    "stress",
    "sweep",
    "verify",
]

# Imported on first use, so that `haulwatt --help` is instant.
_HOMES = {
    "business.compare": ("compare",),
    "business.firmness": ("firmness",),
    "business.build_order": ("build_order",),
    "checking": ("check",),
    "lab.experiment": ("queue",),
    "modelling": ("milp",),
    "planning": ("plan",),
    "reporting.drawing": ("figure",),
    "reporting.exporting": ("export",),
    "reporting.page": ("report",),
    "reproducing": ("reproduce",),
    "scenarios.errors": ("InputError", "InputWarning", "NoPlanError"),
    "scenarios.plan": (
        "Charge",
        "Deliver",
        "Draw",
        "NightPiles",
        "Outsourced",
        "Plan",
        "Station",
        "Truck",
        "Workday",
    ),
    "scenarios.readers.from_objects": ("build_scenario",),
    "differing": ("diff",),
    "inputs": ("load_plan",),
    "scenarios.readers.plan_file": ("save_plan",),
    "scenarios.readers.scenario_file": ("load_scenario",),
    "scenarios.scenario": ("Scenario",),
    "siting.proposing": ("propose_sites",),
    "starter": ("init",),
    "stressing": ("stress",),
    "sweeping": ("sweep",),
    "travel_matrices": ("matrices",),
    "validation.findings": ("Finding",),
    "validation.result": ("Result",),
    "validation.stress.perturbation": ("Perturbation",),
    "verifying": ("assert_plan_holds", "verify"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"haulwatt.{module}"), name)
        raise AttributeError(f"module 'haulwatt' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
