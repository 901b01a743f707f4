"""Draws the mission for RViz. Nothing waits for this node."""

import importlib.util
import time
from collections import deque

import numpy as np
from firefront_msgs import msg
from firefront_msgs.srv import GetBelief
from geometry_msgs.msg import PoseStamped, TransformStamped
from rclpy.task import Future
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from firefront.nodes.drawing import Pen, cell_centres, occupancy_grid
from firefront.uncertainty import uncertainty_rings
from firefront_core.arrays import Point, Points
from firefront_core.belief import Belief, Estimate
from firefront_core.burn import burn_probability
from firefront_core.grid import Grid
from firefront_core.scan import Scan
from firefront_ros import convert, topics
from firefront_ros.base import MissionNode
from firefront_ros.lossless import subscribe_losslessly

DRAW_S = 0.2
ASK_S = 0.5
HISTORY_STEPS = 25
MAX_POINTS = 2000

ESTIMATE, TRUTH, DOUBT = (1.0, 0.35, 0.05), (0.1, 0.1, 0.1), (1.0, 0.7, 0.0)
DRONE, SEEN = (0.05, 0.4, 0.85), (0.0, 0.6, 0.2)


class MarkersNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("markers")
        area = self.scenario.area
        # Stamp zero means "now" to RViz, whichever clock it follows.
        self._header = Header(frame_id=topics.FRAME)
        self._pen, self._cells = Pen(self._header, area), cell_centres(area)
        self._drawn: dict[tuple[str, int], Marker] = {}
        self._history = {
            name: deque[Estimate](maxlen=HISTORY_STEPS) for name in ("estimate", "truth")
        }
        self._flown = deque[Point](maxlen=MAX_POINTS)
        self._estimate: msg.Belief | None = None
        self._scan: msg.Detections | None = None
        self._pose: PoseStamped | None = None
        self._stale: set[str] = set()
        self._asked: tuple[Future, float] | None = None

        self._markers = topics.MARKERS.publisher(self)
        self._burn = topics.BURN_PROBABILITY.publisher(self)
        self._risk = topics.RISK.publisher(self)
        risk = Grid(self.scenario.risk, area).at(self._cells)
        self._risk.publish(occupancy_grid(self._header, area, risk, -20))
        self._client = self.create_client(GetBelief, topics.GET_BELIEF)
        self._tf = None
        if importlib.util.find_spec("tf2_ros"):
            from tf2_ros import TransformBroadcaster

            self._tf = TransformBroadcaster(self)
        topics.POSE.subscribe(self, self._on_pose)
        topics.BELIEF.subscribe(self, self._on_belief)
        topics.ESTIMATES.subscribe(self, lambda message: self._on_step("estimate", message))
        topics.TRUTH.subscribe(self, lambda message: self._on_step("truth", message))
        subscribe_losslessly(self, topics.DETECTIONS, self._on_detections)
        self.every(DRAW_S, self._draw)

    def _on_pose(self, message: PoseStamped) -> None:
        position = convert.position(message.pose.position)
        if np.isfinite(position).all():
            self._pose = message
            self._stale.add("drone")
            spacing = max(self.scenario.area.size_m) / 100
            if not self._flown or np.linalg.norm(position - self._flown[-1]) >= spacing:
                self._flown.append(position)

    def _on_belief(self, message: msg.Belief) -> None:
        self._estimate = message
        self._stale |= {"belief", "particles"}

    def _on_step(self, name: str, message: msg.Belief) -> None:
        self._history[name].append(convert.to_estimate(0.0, message))
        self._stale.add("history")

    def _on_detections(self, message: msg.Detections) -> None:
        self._scan = message
        self._stale.add("scan")

    def _draw(self) -> None:
        """Builds only what changed, since messages of many points are slow to make in Python."""
        if "particles" in self._stale:
            self._ask_for_particles()
        stale, self._stale = self._stale, self._stale & {"particles"}
        markers = []
        if "drone" in stale and self._pose:
            markers += self._drone(self._pose)
        if "belief" in stale and self._estimate:
            markers += self._belief(convert.to_estimate(0.0, self._estimate))
        if "history" in stale:
            markers += self._steps()
        if "scan" in stale and self._scan:
            markers += self._view(convert.to_scan(0.0, self._scan))
        if markers:
            self._show(markers)

    def _show(self, markers: list[Marker]) -> None:
        self._drawn |= {(marker.ns, marker.id): marker for marker in markers}
        self._markers.publish(MarkerArray(markers=list(self._drawn.values())))

    def _drone(self, pose: PoseStamped) -> list[Marker]:
        at = convert.position(pose.pose.position)
        if self._tf:
            child = f"{self.get_namespace()}/base_link".lstrip("/")
            transform = TransformStamped(header=pose.header, child_frame_id=child)
            shift, position = transform.transform.translation, pose.pose.position
            shift.x, shift.y, shift.z = position.x, position.y, position.z
            transform.transform.rotation = pose.pose.orientation
            self._tf.sendTransform(transform)
        return [
            self._pen.line("flown path", np.array([*self._flown, at]), (*DRONE, 0.8), 2, 60),
            self._pen.ball("drone", at, (*DRONE, 1), 20, 70),
        ]

    def _belief(self, estimate: Estimate) -> list[Marker]:
        doubt = uncertainty_rings(self.scenario, estimate)
        return [
            self._pen.rings("estimate", _rings([estimate]), (*ESTIMATE, 1), 4, 30),
            self._pen.rings("uncertainty", doubt, (*DOUBT, 1), 2, 25),
        ]

    def _steps(self) -> list[Marker]:
        estimates, truths = (list(self._history[name]) for name in ("estimate", "truth"))
        return [
            self._pen.rings("estimate history", _rings(estimates, 100), (*ESTIMATE, 0.4), 1.2, 8),
            self._pen.rings("truth history", _rings(truths, 100), (*TRUTH, 0.25), 1, 4),
            self._pen.rings("truth", _rings(truths[-1:]), (*TRUTH, 1), 1.8, 40),
        ]

    def _view(self, scan: Scan) -> list[Marker]:
        if scan.defect():
            return []
        outline = [] if self.scenario.camera.sees_all else [scan.footprint.outline()]
        return [
            self._pen.rings("footprint", outline, (*DRONE, 0.7), 2, 15),
            self._pen.dots("detections", _thinned(scan.points, MAX_POINTS), (*SEEN, 1), 5, 50),
        ]

    def _ask_for_particles(self) -> None:
        if self._asked:
            request, at = self._asked
            if time.monotonic() - at < (ASK_S if request.done() else 10 * ASK_S):
                return
            self._client.remove_pending_request(request)
        if self._client.service_is_ready():
            self._stale.discard("particles")
            self._asked = self._client.call_async(GetBelief.Request()), time.monotonic()
            self._asked[0].add_done_callback(self._on_particles)

    def _on_particles(self, request: Future) -> None:
        belief = Belief(0.0, [convert.to_particles(front) for front in request.result().fronts])
        chance = burn_probability(belief, self._cells)
        self._burn.publish(occupancy_grid(self._header, self.scenario.area, 0.98 * chance, -10))
        vertices = sum(front.xy.shape[1] for front in belief.fronts)
        some = [front.xy[:: len(front.xy) * vertices // MAX_POINTS + 1] for front in belief.fronts]
        points = np.concatenate([xy.reshape(-1, 2) for xy in some])
        self._show([self._pen.dots("particles", points, (0.6, 0.15, 0.0, 0.5), 1.6, 20)])


def _thinned(points: Points, most: int) -> Points:
    return points[:: len(points) // most + 1]


def _rings(estimates: list[Estimate], most: int = MAX_POINTS) -> list[Points]:
    return [_thinned(front.points, most) for estimate in estimates for front in estimate.fronts]
