"""Draws the mission for RViz. Nothing waits for this node."""

import importlib.util
from collections import deque

import numpy as np
from firefront_msgs import msg
from firefront_msgs.srv import Forecast, GetFire
from geometry_msgs.msg import TransformStamped
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from firefront.nodes.drawing import Pen, cell_centres, occupancy_grid
from firefront.views.exports import printable
from firefront.views.shapes import heat_rings, uncertainty_rings
from firefront.views.summary import outlook_text
from firefront_core.belief import Estimate
from firefront_core.fire.burned_cells import burn_probability
from firefront_core.ground.cells import BURNED, FLAMING
from firefront_core.ground.grid import Grid
from firefront_core.numerics.arrays import Point, Points
from firefront_core.scan import Scan
from firefront_core.sensing.poses import Pose
from firefront_core.settings.options import DisplayOptions
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode
from firefront_ros.service_caller import ServiceCaller
from firefront_ros.twins import subscribe_to_either

DRAW_S = 0.2
ASK_S, FORECAST_EVERY_S = 1.0, 5.0
MAX_NAMES = 15
HISTORY_STEPS = 25
MAX_POINTS = 2000

ESTIMATE, TRUTH, DOUBT = (1.0, 0.35, 0.05), (0.1, 0.1, 0.1), (1.0, 0.7, 0.0)
EMBERS, FLAMES = (0.45, 0.3, 0.2), (0.85, 0.0, 0.0)
DRONE, SEEN, FORECAST = (0.05, 0.4, 0.85), (0.0, 0.6, 0.2), (0.76, 0.15, 0.36)


class MarkersNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("markers", DisplayOptions)
        area = self.scenario.area
        # Stamp zero means "now" to RViz, whichever clock it follows.
        self._header = Header(frame_id=topics.FRAME)
        self._pen, self._cells = Pen(self._header, area), cell_centres(area)
        self._drawn: dict[tuple[str, int], Marker] = {}
        self._history = {
            name: deque[Estimate](maxlen=HISTORY_STEPS) for name in ("estimate", "truth")
        }
        self._flown = deque[Point](maxlen=MAX_POINTS)
        self._estimate: msg.FireMap | msg.Belief | None = None
        self._scan: msg.Scan | msg.Detections | None = None
        self._pose: tuple[float, Pose] | None = None
        self._stale: set[str] = set()
        self._saying = ""

        self._markers = topics.MARKERS.publisher(self)
        self._burn = topics.BURN_PROBABILITY.publisher(self)
        self._risk = topics.RISK.publisher(self)
        risk = Grid(self.scenario.risk, area).at(self._cells)
        self._risk.publish(occupancy_grid(self._header, area, risk, -20))
        if relief := self.scenario.relief():
            shade = 1 - Grid(relief.shaded()[::-1], relief.area).at(self._cells)
            shade[np.isnan(relief.at(self._cells))] = 1
            self._relief = topics.RELIEF.publisher(self)
            self._relief.publish(occupancy_grid(self._header, area, shade, -30))
        self._particles = ServiceCaller(self, topics.PARTICLES, self._on_particles)
        self._forecasts = ServiceCaller(self, {topics.FORECAST: Forecast}, self._on_forecast, 60)
        self._tf = None
        if importlib.util.find_spec("tf2_ros"):
            from tf2_ros import TransformBroadcaster

            self._tf = TransformBroadcaster(self)
        self.follow_pose(self._on_pose)
        topics.FLIGHT_STATE.subscribe(self, self._on_state)
        subscribe_to_either(self, topics.FIRE_MAP, topics.BELIEF, self._on_belief)
        topics.ESTIMATES.subscribe(self, lambda message: self._on_step("estimate", message))
        subscribe_to_either(
            self, topics.TRUE_MAP, topics.TRUTH, lambda message: self._on_step("truth", message)
        )
        for used in (topics.USED_SCANS, topics.USED_DETECTIONS):
            self.create_subscription(used.type, used.name, self._on_scan, topics.LATCHED)
        self._show(self._ground())
        self.every(DRAW_S, self._draw)

    def _on_pose(self, t: float, pose: Pose) -> None:
        self._pose, at = (t, pose), pose.position[:2]
        self._stale.add("drone")
        if (
            not self._flown
            or np.linalg.norm(at - self._flown[-1]) >= max(self.scenario.area.size_m) / 100
        ):
            self._flown.append(at)

    def _on_state(self, message: msg.FlightState) -> None:
        self._saying = f"{message.state}: {message.reason}".rstrip(": ")
        self._stale.add("drone")

    def _on_belief(self, message: msg.FireMap | msg.Belief) -> None:
        self._estimate = message
        self._stale |= {"belief", "particles", "forecast"}

    def _on_step(self, name: str, message: msg.FireMap | msg.Belief) -> None:
        self._history[name].append(convert.to_estimate(0.0, message))
        self._stale.add("history")

    def _on_scan(self, message: msg.Scan | msg.Detections) -> None:
        self._scan = message
        self._stale.add("scan")

    def _draw(self) -> None:
        """Builds only what changed, since messages of many points are slow to make in Python."""
        if "particles" in self._stale and self._particles.ask(not_within_s=ASK_S):
            self._stale.discard("particles")
        minutes = self.scenario.options.forecast_minutes
        wanted = minutes and "forecast" in self._stale and self._markers.get_subscription_count()
        if wanted and self._forecasts.ask(not_within_s=FORECAST_EVERY_S, minutes=minutes):
            self._stale.discard("forecast")
        stale, self._stale = self._stale, self._stale & {"particles", "forecast"}
        markers = []
        if "drone" in stale and self._pose:
            markers += self._drone(*self._pose)
        if "drone" in stale and self._saying:
            at = self._pose[1].position[:2] if self._pose else self.scenario.drone_start
            markers.append(self._pen.text("drone's state", 0, self._saying, at, (*DRONE, 1), 12))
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

    def _ground(self) -> list[Marker]:
        drone, pen = self.scenario.drone, self._pen
        fences = [np.array(ring) for ring in (*drone.no_fly_m, drone.geofence_m) if ring]
        there_and_back = [np.array(line + line[-2:0:-1]) for line in self.scenario.barriers_m]
        places = [np.array(place.points_m) for place in self.scenario.places[:MAX_POINTS]]
        spots = np.reshape([points for points in places if len(points) == 1], (-1, 2))
        plots = [_thinned(points, 50) for points in places if len(points) > 1]
        return [
            pen.rings("fences", fences, (0.5, 0.15, 0.6, 1), 3, 10),
            pen.rings("barriers", there_and_back, (0.45, 0.3, 0.2, 1), 4, 10),
            pen.dots("places", spots, (*TRUTH, 1), 6, 45),
            pen.rings("place outlines", plots, (*TRUTH, 1), 1.5, 45),
        ]

    def _drone(self, t: float, pose: Pose) -> list[Marker]:
        at = pose.position[:2]
        if self._tf:
            child = f"{self.get_namespace()}/base_link".lstrip("/")
            transform = TransformStamped(header=self.header(t), child_frame_id=child)
            shift, turn = transform.transform.translation, transform.transform.rotation
            shift.x, shift.y, shift.z = pose.position.tolist()
            turn.x, turn.y, turn.z, turn.w = pose.orientation.tolist()
            self._tf.sendTransform(transform)
        return [
            self._pen.line("flown path", np.array([*self._flown, at]), (*DRONE, 0.45), 1.3, 60),
            self._pen.ball("drone", at, (*DRONE, 1), 12, 70),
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
        outline = [] if self.scenario.camera.sees_all else [scan.footprint.outline()]
        heat = {"burned ground": (BURNED, EMBERS), "flames": (FLAMING, FLAMES)}
        return [
            *(
                self._pen.rings(name, heat_rings(scan, least), (*colour, 1), 2, 18)
                for name, (least, colour) in heat.items()
            ),
            self._pen.rings("footprint", outline, (*DRONE, 0.7), 2, 15),
            self._pen.dots("detections", _thinned(scan.points, MAX_POINTS), (*SEEN, 1), 3, 50),
        ]

    def _on_forecast(self, response: Forecast.Response) -> None:
        if not response.success:
            return
        markers = []
        for outline in response.outlines:
            rings = [_thinned(convert.positions(front.points), 400) for front in outline.fronts]
            name = f"forecast {outline.probability:.0%}"
            width = 2.5 if outline.probability == 0.5 else 1.2
            markers.append(self._pen.rings(name, rings, (*FORECAST, 0.8), width, 12))
        for rank, place in enumerate(response.places[:MAX_NAMES]):
            text = f"{printable(place.name)}: {outlook_text(place)}"
            colour = (*(FORECAST if place.chance else TRUTH), 1.0)
            markers.append(
                self._pen.text(
                    "places at risk", rank, text, convert.position(place.position), colour, 12
                )
            )
        self._show(markers)

    def _on_particles(self, response: GetFire.Response) -> None:
        belief = convert.to_belief(0.0, response)
        chance = burn_probability(belief, self._cells)
        self._burn.publish(occupancy_grid(self._header, self.scenario.area, 0.98 * chance, -10))
        vertices = sum(front.xy.shape[1] for front in belief.fronts)
        some = [front.xy[:: len(front.xy) * vertices // MAX_POINTS + 1] for front in belief.fronts]
        points = np.concatenate([np.empty((0, 2)), *(xy.reshape(-1, 2) for xy in some)])
        self._show([self._pen.dots("particles", points, (0.6, 0.15, 0.0, 0.5), 1.0, 20)])


def _thinned(points: Points, most: int) -> Points:
    return points[:: len(points) // most + 1]


def _rings(estimates: list[Estimate], most: int = MAX_POINTS) -> list[Points]:
    return [_thinned(ring, most) for estimate in estimates for ring in estimate.rings()]
