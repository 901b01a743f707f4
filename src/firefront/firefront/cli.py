"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from firefront.arguments import CAMERA_KEYS, Arguments
from firefront.shipped import require_ros, scenario_path
from firefront_core.errors import InputError
from firefront_core.settings.options import Options
from firefront_core.settings.schema import suggest, validate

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

ORDERS = {"hold": "", "resume": "", "home": "", "look": "a place", "height": "a height"}
_ARGUMENTS = "\n".join(f"{name:13} {f.description}" for name, f in Arguments.model_fields.items())


@app.command(epilog=f"\b\nArguments:\n{_ARGUMENTS}")
def up(
    arguments: Annotated[list[str] | None, typer.Argument(metavar="[NAME:=VALUE]...")] = None,
) -> None:
    """Fly a mission as a ROS graph, one process a node."""
    from firefront.commands.up import up

    raise typer.Exit(up(arguments or []))


@app.command(context_settings={"ignore_unknown_options": True})  # a longitude may be negative
def tell(
    order: Annotated[str, typer.Argument(help="hold, resume, home, look PLACE, or height M.")],
    what: Annotated[
        list[str] | None,
        typer.Argument(
            help="A place's name, or a position such as 39.21, -6.88; or metres above the ground, "
            "or feet above sea level as 2500 ft."
        ),
    ] = None,
    drone: Annotated[int | None, typer.Option(min=1, help="One of a fleet. Unset: all.")] = None,
    namespace: Annotated[str, typer.Option(help="The mission's ROS namespace.")] = "",
) -> None:
    """Give an order to a flying mission, and print what the drone will do."""
    if order not in ORDERS:
        raise InputError(f"{order!r:.40} is not an order; {suggest(order, list(ORDERS))}")
    if bool(what) != bool(ORDERS[order]):
        raise InputError(f"{order}: takes {ORDERS[order] or 'nothing more'}")
    Arguments.parse({"namespace": namespace})
    require_ros()
    from firefront.nodes.teller import tell

    raise typer.Exit(tell(order, " ".join(what or []), drone, namespace))


@app.command()
def run(
    scenario: ScenarioName = "paper",
    seed: Seed = None,
    planner: Annotated[str | None, _option("planner")] = None,
    horizon: Annotated[int | None, _option("horizon")] = None,
    filter: Filter = None,
    particles: Particles = None,
    rollouts: Rollouts = None,
    drones: Annotated[int | None, _option("drones")] = None,
    see_all: Annotated[bool, typer.Option("--see-all", help="The camera sees everything.")] = False,
    camera: Annotated[str, typer.Option(help="sim, or sim_thermal for rendered images.")] = "sim",
    out: Out = None,
) -> None:
    """Fly a simulated mission in one process, without ROS."""
    from firefront.commands.run import run_mission
    from firefront_core.scenario_file import load_with_camera

    if camera not in ("sim", "sim_thermal"):
        raise InputError(f"--camera: should be sim or sim_thermal, got {camera!r}")
    changes = CAMERA_KEYS.get(camera, {}) | ({"sees_all": True} if see_all else {})
    options = {"seed": seed, "planner": planner, "horizon": horizon, "filter": filter}
    options |= {"particles": particles, "rollouts": rollouts, "drones": drones}
    run_mission(load_with_camera(scenario_path(scenario), changes, options), out)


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
    from firefront.commands.track import track_scans
    from firefront_core.scenario_file import load_scenario

    loaded = load_scenario(scenario_path(scenario), seed=seed, filter=filter, particles=particles)
    track_scans(loaded, scans, out)


def _topic(kind: str) -> Any:
    return typer.Option(metavar="TOPIC", help=f"The {kind}, if the bag has several.")


@app.command("map")
def map_(
    source: Annotated[
        str,
        typer.Argument(
            metavar="VIDEO_OR_CARD_OR_BAG_OR_URL",
            help="A video, a folder of DJI pictures and videos, a ROS 2 bag, or a stream with KLV.",
        ),
    ],
    scenario: Annotated[
        str | None, typer.Argument(help="Scenario file, for the camera's mount or a starting fire.")
    ] = None,
    out: Out = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="RUN", help="Carry that run on; with --out, a copy.")
    ] = None,
    view: Annotated[bool, typer.Option("--view", help="Serve the live map meanwhile.")] = False,
    timezone: Annotated[
        str | None, typer.Option(help="Of a clock that gives none, as America/Denver or -06:00.")
    ] = None,
    image: Annotated[str | None, _topic("Image or CompressedImage")] = None,
    pose: Annotated[str | None, _topic("PoseStamped or Odometry")] = None,
    camera_info: Annotated[str | None, _topic("CameraInfo")] = None,
    fix: Annotated[str | None, _topic("NavSatFix")] = None,
    image_scale: Annotated[float | None, _option("image_scale")] = None,
    image_offset_c: Annotated[float | None, _option("image_offset_c")] = None,
    image_fov_deg: Annotated[float | None, _option("image_fov_deg")] = None,
    palette: Annotated[str | None, _option("palette")] = None,
    seed: Seed = None,
) -> None:
    """Map the fire in a recorded flight or a live stream, without ROS."""
    from firefront.mapping.recording import map_recording
    from firefront.mapping.request import Request
    from firefront.mapping.stream import map_stream
    from firefront_camera.pictures import palette_named
    from firefront_camera.video.addresses import is_address
    from firefront_core.numerics.clocks import zone_named

    topics = {"image": image, "pose": pose, "camera-info": camera_info, "fix": fix}
    options: dict[str, Any] = {"image_scale": image_scale, "image_offset_c": image_offset_c}
    options |= {"image_fov_deg": image_fov_deg, "palette": palette_named(palette), "seed": seed}
    file, zone = scenario_path(scenario) if scenario else None, zone_named(timezone, "--timezone")
    request = Request(file, out, resume, options, topics, zone, view)
    map_stream(source, request) if is_address(source) else map_recording(Path(source), request)


@app.command()
def study(
    scenario: ScenarioName = "paper",
    trials: Annotated[int, typer.Option(min=1, max=10_000, help="Fires for each method.")] = 50,
    methods: Annotated[
        str, typer.Option(help="Comma-separated: see-all, a planner, or planner@horizon.")
    ] = "see-all,static,random,orbit,lcb@1,lcb@3,lcb@5",
    filter: Filter = None,
    particles: Particles = None,
    rollouts: Rollouts = None,
    seed: Annotated[int | None, typer.Option(help="Seed of the first trial.")] = None,
    as_given: Annotated[
        bool, typer.Option("--as-given", help="Keep the scenario's starts and risk map.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(help="Folder to start or resume the study in.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, help="Local workers. Unset: one a core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(help="A Dask scheduler's address.")] = None,
) -> None:
    """Compare methods over many fires, with random starts and uniform risk. Run again to resume."""
    from firefront.study.runner import run_study
    from firefront_core.scenario_file import load_scenario

    loaded = load_scenario(
        scenario_path(scenario), seed=seed, filter=filter, particles=particles, rollouts=rollouts
    )
    names = list(dict.fromkeys(name.strip() for name in methods.split(",")))
    run_study(
        loaded, names, trials, as_given=as_given, out=out, workers=workers, scheduler=scheduler
    )


@app.command()
def detect(
    image: Annotated[Path, typer.Argument(help="A thermal frame: TIFF, PNG or JPEG.")],
    overlay: Annotated[
        Path | None, typer.Option(help="Draw the detections into this new file.")
    ] = None,
    hot_c: Annotated[float, _option("hot_c")] = Options().hot_c,
    image_scale: Annotated[float | None, _option("image_scale")] = None,
    image_offset_c: Annotated[float | None, _option("image_offset_c")] = None,
    palette: Annotated[str | None, _option("palette")] = None,
) -> None:
    """Print the pixels where a frame shows burning edge, or why it cannot be judged."""
    from firefront_camera.files import read_frame, write_overlay
    from firefront_camera.pictures import Unreadable, read_picture
    from firefront_camera.sensor import read_still

    given = {"hot_c": hot_c, "image_scale": image_scale, "image_offset_c": image_offset_c}
    pixels = read_frame(image)
    options = validate(Options, given | {"palette": palette}, lambda _: "option")
    try:
        reading = read_still(pixels, options)
    except Unreadable as reason:
        print(json.dumps({"pixels": [], "unreadable": f"the frame {reason}"}))
        return
    if overlay:
        write_overlay(overlay, pixels, read_picture(pixels, options).values, reading.pixels)
    if reading.undecided and not len(reading.pixels):
        why = "without temperatures, a single frame cannot show that its warm ground is not fire"
        print(f"warning: {why}; use a radiometric one, or map several", file=sys.stderr)
    print(json.dumps({"pixels": reading.pixels.round().astype(int).tolist()}))


@app.command()
def forecast(
    source: Annotated[str, typer.Argument(metavar="[SCENARIO_OR_RUN]")] = "ridge",
    minutes: Annotated[float, typer.Option(help="How far ahead.")] = 30,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            help=".geojson, .kml, .tif or .csv; may be repeated. Unset: forecast.geojson."
        ),
    ] = None,
    seed: Seed = None,
) -> None:
    """Forecast where the fire will be, from a scenario's start or from a run's latest belief."""
    from firefront.commands.forecast import run_forecast

    run_forecast(source, minutes, out or [], seed)


@app.command()
def check(
    scenario: Annotated[str, typer.Argument(help="Scenario file, or the name of a shipped one.")],
    map_path: Annotated[
        Path | None, typer.Option("--map", help="Draw it all into this .html file.")
    ] = None,
) -> None:
    """Say what was read from each file of a scenario, and fly nothing."""
    from firefront.commands.check import check

    check(scenario_path(scenario), map_path)


@app.command()
def view(
    folder: Annotated[Path, typer.Argument(help="The folder of a running or finished mission.")],
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Unset: 8765, or any that is free.")
    ] = None,
    host: Annotated[str, typer.Option(help="0.0.0.0 lets other devices look.")] = "127.0.0.1",
    tiles: Annotated[
        str | None, typer.Option(help="A base map: https://HOST/{z}/{x}/{y}.png")
    ] = None,
    tak: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Also feed TAK, as udp, tcp or tls://HOST:PORT."),
    ] = None,
) -> None:
    """Serve the map of a mission to a browser."""
    from firefront.commands.view import serve

    serve(folder, host, port, tiles, tak)


@app.command()
def export(
    run: Annotated[Path, typer.Argument(help="The folder of a running or finished mission.")],
    out: Annotated[
        list[Path],
        typer.Option(
            help=".pdf, .tif, .kmz, .gpkg, .zip, .geojson or .cot; .csv or .gpx for the hot spots. "
            "May be repeated."
        ),
    ],
    at: Annotated[
        str | None,
        typer.Option(help="As 600, 10min, 0:10:00 or 2026-08-01T14:30Z. Unset: the latest."),
    ] = None,
    name: Annotated[str | None, typer.Option(help="The incident's. Unset: the folder's.")] = None,
) -> None:
    """Write the map for a briefing, a phone, a GIS or TAK, or the hot spots for mop-up."""
    from firefront.commands.export import export

    export(run, out, at, name)


@app.command("compile")
def compile_() -> None:
    """Compile the kernels now, so that no mission waits for them."""
    from firefront.commands.compile import compile_kernels

    compile_kernels()


@app.command()
def report(folder: Annotated[Path, typer.Argument(help="A run's folder.")]) -> None:
    """Rebuild a run's summary and report."""
    from firefront.report import finish
    from firefront_core.runs.folder import RunFolder

    print(finish(RunFolder(folder)))
