"""Plan charging stations, trucks and routes together, and verify the plan by simulation.

The names in `__all__` are the public API. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from haulwatt.api import assert_plan_holds, plan, stress, verify
    from haulwatt.drawing import figure
    from haulwatt.exporting import export
    from haulwatt.lab.experiment import queue
    from haulwatt.onboarding import check, init
    from haulwatt.paper import reproduce
    from haulwatt.reporting import report
    from haulwatt.scenarios.errors import InputError, InputWarning, NoPlanError
    from haulwatt.scenarios.plan import Charge, Deliver, Outsourced, Plan, Station, Truck
    from haulwatt.scenarios.readers.from_objects import build_scenario
    from haulwatt.scenarios.readers.plan_file import load_plan, save_plan
    from haulwatt.scenarios.readers.scenario_file import load_scenario
    from haulwatt.scenarios.scenario import Scenario
    from haulwatt.sweeping import sweep
    from haulwatt.validation.findings import Finding
    from haulwatt.validation.result import Result
    from haulwatt.validation.stress.perturbation import Perturbation

__all__ = [
    "Charge",
    "Deliver",
    "Finding",
    "InputError",
    "InputWarning",
    "NoPlanError",
    "Outsourced",
    "Perturbation",
    "Plan",
    "Result",
    "Scenario",
    "Station",
    "Truck",
    "assert_plan_holds",
    "build_scenario",
    "check",
    "export",
    "figure",
    "init",
    "load_plan",
    "load_scenario",
    "plan",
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
    "api": ("assert_plan_holds", "plan", "stress", "verify"),
    "drawing": ("figure",),
    "exporting": ("export",),
    "lab.experiment": ("queue",),
    "onboarding": ("check", "init"),
    "paper": ("reproduce",),
    "reporting": ("report",),
    "scenarios.errors": ("InputError", "InputWarning", "NoPlanError"),
    "scenarios.from_objects": ("build_scenario",),
    "scenarios.plan": ("Charge", "Deliver", "Outsourced", "Plan", "Station", "Truck"),
    "scenarios.plan_file": ("load_plan", "save_plan"),
    "scenarios.scenario": ("Scenario",),
    "scenarios.scenario_file": ("load_scenario",),
    "sweeping": ("sweep",),
    "validation.findings": ("Finding",),
    "validation.perturbation": ("Perturbation",),
    "validation.result": ("Result",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"haulwatt.{module}"), name)
        raise AttributeError(f"module 'haulwatt' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
