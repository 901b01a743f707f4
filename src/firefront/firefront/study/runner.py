"""Spreads a study's trials over Dask workers, keeping each result as it arrives."""

import hashlib
import logging
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dask
from dask.distributed import Client, LocalCluster, as_completed
from dask.system import CPU_COUNT
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from firefront.study.paths import plot_paths
from firefront.study.results import plot, table
from firefront.study.trials import Trial, run_trial, with_method
from firefront_core.errors import InputError
from firefront_core.runs.rows import append_row, drop_torn_end, read_rows
from firefront_core.scenario import Scenario
from firefront_core.scenario_file import load_scenario, save_scenario

CONNECT_WITHIN_S = 10
WORKER_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    # By default a worker returns freed memory at once, and pays for it in page faults.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}


def run_study(
    scenario: Scenario,
    methods: list[str],
    trials: int,
    *,
    as_given: bool,
    out: Path | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    scenario = scenario if as_given else scenario.replace(risk=1.0)
    for method in methods:
        with_method(scenario, method)
    log = _open_log(scenario, as_given, out)
    done = {(trial.method, trial.seed): trial for _, trial in read_rows(log, Trial)}
    seeds = range(scenario.options.seed, scenario.options.seed + trials)
    wanted = [(method, seed) for seed in seeds for method in methods]
    missing = [key for key in wanted if key not in done]
    print(f"Study in {log.parent}: {len(wanted) - len(missing)} of {len(wanted)} trials are done.")
    if missing:
        columns = *Progress.get_default_columns(), MofNCompleteColumn()
        with _client(workers, scheduler) as client, Progress(*columns) as progress:
            bar = progress.add_task(
                "Trials", total=len(wanted), completed=len(wanted) - len(missing)
            )
            jobs = [client.submit(run_trial, scenario, *key, not as_given) for key in missing]
            for _, trial in as_completed(jobs, with_results=True):
                append_row(log, trial)
                done[trial.method, trial.seed] = trial
                progress.advance(bar)
                if not progress.console.is_terminal:
                    print(f"{progress.tasks[bar].completed}/{len(wanted)} trials", flush=True)
    results = {method: [done[method, seed] for seed in seeds] for method in methods}
    Console(width=None if Console().is_terminal else 100).print(table(results))
    plot(results, log.with_name("rmse.png"))
    print(f"Plot: {log.with_name('rmse.png')}")
    plot_paths(scenario, methods, log.with_name("paths.png"), random_starts=not as_given)
    print(f"Paths: {log.with_name('paths.png')}")


def _open_log(scenario: Scenario, as_given: bool, out: Path | None) -> Path:
    """The file of finished trials. The same study always finds the same folder, and resumes."""
    text = scenario.model_dump_json()
    folder = out or Path(
        "runs", f"study-{hashlib.sha256(f'{text}{as_given}'.encode()).hexdigest()[:8]}"
    )
    saved = folder / "study.yaml"
    log = folder / ("trials-as-given.jsonl" if as_given else "trials.jsonl")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not any(folder.iterdir()):
            save_scenario(scenario, saved)
        if not saved.exists() or load_scenario(saved).model_dump_json() != text:
            raise InputError(
                f"{folder}: holds something other than this study; choose a new folder"
            )
        log.touch()
    except OSError as error:
        raise InputError(f"{folder}: cannot write here: {error.strerror}") from None
    drop_torn_end(log)
    return log


@contextmanager
def _client(workers: int | None, scheduler: str | None) -> Iterator[Client]:
    if scheduler:
        try:
            client = Client(scheduler, timeout=CONNECT_WITHIN_S)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {scheduler}: cannot connect: {error}") from None
        with client:
            yield client
        return
    # Workers inherit an ignored SIGINT, so that Ctrl-C reaches this process alone.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        with dask.config.set(WORKER_SETTINGS):
            cluster = LocalCluster(
                n_workers=workers or CPU_COUNT,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                silence_logs=logging.CRITICAL,
            )
    finally:
        signal.signal(signal.SIGINT, handler)
    with cluster, Client(cluster) as client:
        try:
            yield client
        finally:
            logging.disable()  # a cluster that closes with work under way complains at length
