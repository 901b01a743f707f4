"""How a mission is flown. Each option is declared here once.

Validation, the ROS parameters with their descriptions and ranges, and the `options` section of a
scenario all follow from these classes.
"""

from pydantic import Field

from firefront_core.schema import Count, Number, Section


class Seeded(Section):
    seed: Count = Field(0, ge=0, le=2**63 - 1, description="Seed of every random draw.")


class EstimatorOptions(Seeded):
    filter: str = Field("local", description="Filter: local, sir, or your own as module:Class.")
    particles: Count = Field(2000, ge=50, le=200_000, description="Particles in the belief.")


class PlannerOptions(Seeded):
    planner: str = Field(
        "lcb", description="Planner: lcb, lcb-paper, orbit, random, static, or module:Class."
    )
    horizon: Count | None = Field(
        None, ge=1, le=20, description="Steps to look ahead. Unset: 5, or 1 for lcb-paper."
    )
    rollouts: Count | None = Field(
        None,
        ge=1,
        le=1_000_000,
        description="Rollouts a decision. Unset: 4,000, or for lcb-paper one a sequence and 32.",
    )
    discount: Number = Field(0.99, ge=0.01, le=1, description="Weight of each further step.")
    deadline_s: Number = Field(
        2.0,
        ge=0.01,
        le=600,
        description="Wall time that lcb may take, where time does not wait for it.",
    )


class PilotOptions(Section):
    pass


class Options(PilotOptions, PlannerOptions, EstimatorOptions):
    """Every node's options, in one flat set."""
