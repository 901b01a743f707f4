"""`firefront up`: the graph as plain child processes, for machines without `ros2 launch`."""

import json
import os
import signal
import subprocess
import sys
import time
from types import FrameType

from firefront.graph import RESTART_AFTER_S, Graph, prepare
from firefront.onboard import NodeSpec
from firefront.shipped import require_ros
from firefront_core.errors import InputError

POLL_S = 0.05
STOP_WITHIN_S = 5.0
REPORT_WITHIN_S = 120.0


def up(words: list[str]) -> int:
    """Flies a mission, and returns the exit status."""
    for word in words:
        if ":=" not in word:
            example = (
                "video:=URL" if "://" in word else f"scenario:={word}"
            )  # it may hold a password
            raise InputError(
                f"argument '{word.partition('://')[0]}': write it as name:=value, such as {example}"
            )
    require_ros()
    return Supervisor(prepare(dict(word.split(":=", 1) for word in words))).run()


def _ending(name: str, status: int) -> str:
    how = f"by {signal.Signals(-status).name}" if status < 0 else f"with exit {status}"
    return f"the {name} node ended {how}"


class Supervisor:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        self._signal = 0

    def run(self) -> int:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, self._on_signal)
        graph = self._graph
        print(f"Starting {len(graph.nodes)} nodes. The run is in {graph.folder.path}", flush=True)
        try:
            for node in graph.nodes:
                self._start_node(node)
            if graph.view_command:
                self._start("view", graph.view_command)
            if graph.rviz_config:
                ros = self._ros("rviz", graph.namespace, {"use_sim_time": graph.simulated_time})
                self._start("rviz", ["rviz2", "-d", str(graph.rviz_config), *ros])
            status = self._watch()
            if status == 0 and "rviz" in self._children and not self._signal:
                self._linger()
            return status
        finally:
            self._stop_all()

    def _linger(self) -> None:
        """RViz goes on showing how the simulation ended."""
        if self._children["rviz"].poll() is None:
            print("The mission has ended. Close RViz, or press Ctrl-C.", flush=True)
        while not self._signal and self._children["rviz"].poll() is None:
            time.sleep(POLL_S)

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        self._signal = number

    def _watch(self) -> int:
        restart_at: dict[str, float] = {}
        while not self._signal:
            for node in self._graph.nodes:
                name, status = node.label, self._children[node.label].poll()
                if status is None:
                    continue
                if not self._graph.restarts(node):
                    if name == "recorder" and status == 0:
                        return 0
                    print(f"error: {_ending(name, status)}; stopping the mission", file=sys.stderr)
                    return 1
                if name not in restart_at:
                    print(f"warning: {_ending(name, status)}; restarting it", file=sys.stderr)
                    restart_at[name] = time.monotonic() + RESTART_AFTER_S
                elif time.monotonic() > restart_at[name]:
                    del restart_at[name]
                    self._start_node(node)
            time.sleep(POLL_S)
        return 128 + self._signal if self._graph.simulated else 0

    def _start_node(self, node: NodeSpec) -> None:
        code = f"from {node.package}.nodes import {node.executable} as main; main()"
        ros = self._ros(node.executable, self._graph.namespace_of(node), node.parameters)
        self._start(node.label, [sys.executable, "-c", code, *ros])

    def _ros(self, name: str, namespace: str, parameters: dict[str, object]) -> list[str]:
        words = ["--ros-args", "-r", f"__node:={name}", "-r", f"__ns:={namespace}"]
        words += ["--log-level", self._graph.log_level]
        for key, value in parameters.items():
            words += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
        return words

    def _start(self, name: str, command: list[str]) -> None:
        # In a group of its own, a child is stopped by us in order, not by the terminal at once.
        self._children[name] = subprocess.Popen(
            command,
            env=os.environ | self._graph.environment,
            stdin=subprocess.DEVNULL,
            preexec_fn=os.setpgrp,
        )

    def _stop_all(self) -> None:
        """Pilots go first, while a drone can still hear its stop. The recorder goes last."""
        pilots = [name for name in self._children if name.rpartition("/")[2] == "pilot"]
        others = [name for name in self._children if name not in (*pilots, "recorder")]
        for names in (pilots, others, ["recorder"]):
            children = [self._children[name] for name in names if name in self._children]
            for child in children:
                child.terminate()
            for child in children:
                try:
                    child.wait(REPORT_WITHIN_S if names == ["recorder"] else STOP_WITHIN_S)
                except subprocess.TimeoutExpired:
                    child.kill()
                    child.wait()
