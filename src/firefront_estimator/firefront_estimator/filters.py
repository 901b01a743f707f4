"""What a filter is, and how one is found by name."""

from typing import Protocol

from firefront_core.belief import Belief
from firefront_core.errors import InputError
from firefront_core.scan import Scan
from firefront_core.scenario import Scenario
from firefront_core.settings.plugins import find_class

BUILT_IN = {
    "local": "firefront_estimator.vertices.local:LocalFilter",
    "sir": "firefront_estimator.vertices.sir:SirFilter",
}
_LOCAL_FOR_EDGES = "firefront_estimator.edge.filter:EdgeFilter"


class Filter(Protocol):
    def __init__(self, scenario: Scenario) -> None:
        """Starts at t = 0, from the scenario's fire."""

    def predict(self, t: float) -> None:
        """Moves the belief forward to `t`."""

    def update(self, scan: Scan) -> None:
        """Uses a scan taken at the time last predicted to."""

    def belief(self) -> Belief:
        """The particles now."""


def filter_class(scenario: Scenario) -> type[Filter]:
    name = scenario.options.filter
    if scenario.follows_edge and name == "sir":
        raise InputError("filter: sir needs camera.detects: vertices; use local")
    known = BUILT_IN | {"local": _LOCAL_FOR_EDGES} if scenario.follows_edge else BUILT_IN
    return find_class("filter", name, known, ("predict", "update", "belief"))
