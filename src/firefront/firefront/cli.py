"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

from pathlib import Path
from typing import Annotated, Any

import typer

from firefront.arguments import Arguments
from firefront.shipped import scenario_path
from firefront_core.options import Options
from firefront_core.scenario_file import load_scenario

app = typer.Typer(
    help="Track a wildfire's edge from a drone, and fly to where it most needs a look.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _option(name: str) -> Any:
    return typer.Option(help=Options.model_fields[name].description)


ScenarioName = Annotated[str, typer.Argument(help="Scenario file, or the name of a shipped one.")]
Out = Annotated[Path | None, typer.Option(help="New folder for the run. Unset: runs/DATE-TIME.")]
Seed = Annotated[int | None, _option("seed")]
Filter = Annotated[str | None, _option("filter")]
Particles = Annotated[int | None, _option("particles")]
Rollouts = Annotated[int | None, _option("rollouts")]

_ARGUMENTS = "\n".join(f"{name:13} {f.description}" for name, f in Arguments.model_fields.items())


@app.command(epilog=f"\b\nArguments:\n{_ARGUMENTS}")
def up(arguments: Annotated[list[str] | None, typer.Argument(metavar="[NAME:=VALUE]...")] = None) -> None:
    """Fly a mission as a ROS graph, one process a node."""
    from firefront.up import up

    raise typer.Exit(up(arguments or []))


@app.command()
def run(
    scenario: ScenarioName = "paper",
    seed: Seed = None,
    planner: Annotated[str | None, _option("planner")] = None,
    horizon: Annotated[int | None, _option("horizon")] = None,
    filter: Filter = None,
    particles: Particles = None,
    rollouts: Rollouts = None,
    see_all: Annotated[bool, typer.Option("--see-all", help="The camera sees everything.")] = False,
    out: Out = None,
) -> None:
    """Fly a simulated mission in one process, without ROS."""
    from firefront.offline import run_mission

    loaded = load_scenario(
        scenario_path(scenario),
        seed=seed,
        planner=planner,
        horizon=horizon,
        filter=filter,
        particles=particles,
        rollouts=rollouts,
    )
    run_mission(loaded.replace(camera={"sees_all": True}) if see_all else loaded, out)


@app.command()
def track(
    scenario: ScenarioName,
    scans: Annotated[Path, typer.Argument(help="Recorded scans, as in a run's scans.jsonl.")],
    seed: Seed = None,
    filter: Filter = None,
    particles: Particles = None,
    out: Out = None,
) -> None:
    """Run the estimator alone, on recorded scans."""
    from firefront.offline import track_scans

    loaded = load_scenario(scenario_path(scenario), seed=seed, filter=filter, particles=particles)
    track_scans(loaded, scans, out)


@app.command()
def report(folder: Annotated[Path, typer.Argument(help="A run's folder.")]) -> None:
    """Rebuild a run's summary and report."""
    from firefront.report import finish
    from firefront_core.run_folder import RunFolder

    print(finish(RunFolder(folder)))
