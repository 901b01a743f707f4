"""Real processes on real DDS, and a node that watches them."""

import os
import signal
import subprocess
import threading
import time
from functools import partial

import psutil

from support import FIREFRONT

PATIENCE_S = 120


def wait_for(condition, what, patience_s=PATIENCE_S):
    deadline, tick = time.monotonic() + patience_s, threading.Event()
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        tick.wait(0.02)
    return result


class Process:
    """A program in a process group of its own, as a terminal would start it."""

    def __init__(self, command, log, env):
        self.log = log
        with log.open("w") as file:
            self.popen = subprocess.Popen(
                list(map(str, command)),
                stdout=file,
                stderr=subprocess.STDOUT,
                env=env,
                cwd=log.parent,
                start_new_session=True,
            )
        self._seen = set()

    @property
    def output(self):
        return self.log.read_text()

    def children(self):
        if self.popen.poll() is None:
            self._seen |= set(psutil.Process(self.popen.pid).children(recursive=True))
        return [child for child in self._seen if _alive(child)]

    def node(self, name):
        def find():
            return next((c for c in self.children() if f"__node:={name}" in _words(c)), None)

        return self.until(find, f"the {name} node")

    def until(self, condition, what):
        def check():
            ended = self.popen.poll() is not None
            result = condition()
            assert result or not ended, f"ended before {what}"
            return result

        try:
            return wait_for(check, what)
        except AssertionError:
            print(self.output)
            raise

    def interrupt(self):
        self.children()
        os.killpg(self.popen.pid, signal.SIGINT)

    def wait(self):
        """For as long as it goes on printing, since a busy machine is no fault."""
        while self.popen.poll() is None:
            self.until(partial(self._ended_or_past, len(self.output)), "its end")
        return self.popen.returncode

    def _ended_or_past(self, printed):
        return self.popen.poll() is not None or len(self.output) > printed

    def kill(self):
        for child in self.children():
            child.kill()
        self.popen.kill()
        self.popen.wait()


def _alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _words(process):
    try:
        return process.cmdline()
    except psutil.Error:
        return []


class Ros:
    """One test's own ROS domain. Everything started in it ends with the test."""

    def __init__(self, folder, domain):
        self.folder, self.domain = folder, domain
        self.env = os.environ | {"ROS_DOMAIN_ID": str(domain), "ROS_LOG_DIR": str(folder / "log")}
        self._processes, self._probe = [], None

    def start(self, *command):
        log = self.folder / f"process-{len(self._processes)}.log"
        self._processes.append(Process(command, log, self.env))
        return self._processes[-1]

    def up(self, **arguments):
        words = [f"{name}:={value}" for name, value in ({"rviz": "false"} | arguments).items()]
        return self.start(*FIREFRONT, "up", *words)

    @property
    def probe(self):
        """A node of the test's own, spinning in the background."""
        if self._probe is None:
            import rclpy
            from rclpy.executors import SingleThreadedExecutor

            context = rclpy.Context()
            context.init(domain_id=self.domain)
            node = rclpy.create_node("probe", context=context)
            executor, stop = SingleThreadedExecutor(context=context), threading.Event()
            executor.add_node(node)

            def spin():
                while not stop.is_set():
                    executor.spin_once(timeout_sec=0.05)

            thread = threading.Thread(target=spin, daemon=True)
            thread.start()
            self._probe = node, stop, thread
        return self._probe[0]

    def listen(self, topic):
        """A list that fills with the topic's messages."""
        messages = []
        topic.subscribe(self.probe, lambda message: messages.append(message))
        return messages

    def call(self, kind, name, **fields):
        client = self.probe.create_client(kind, name)

        def answer():
            if not client.service_is_ready():
                return None
            done, future = threading.Event(), client.call_async(kind.Request(**fields))
            future.add_done_callback(lambda _: done.set())
            return future.result() if done.wait(10) else None

        return wait_for(answer, f"an answer from {name}")

    def close(self):
        for process in self._processes:
            process.kill()
        if self._probe:
            node, stop, thread = self._probe
            stop.set()
            thread.join()
            node.destroy_node()
            node.context.try_shutdown()


class Diagnostics:
    def __init__(self, ros):
        from firefront_ros import topics

        self._messages = ros.listen(topics.DIAGNOSTICS)

    def latest(self, node):
        return next(
            (m.status[0] for m in reversed(self._messages) if m.status[0].name.endswith(node)), None
        )

    def wait(self, node, words, meanwhile=lambda: None):
        def says():
            meanwhile()
            return (status := self.latest(node)) and words in status.message

        wait_for(says, f"the {node} to say {words!r}")
