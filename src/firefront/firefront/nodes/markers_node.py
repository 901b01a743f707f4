"""Draws the mission for RViz. Nothing waits for this node."""

import math
from collections import deque
from datetime import timedelta

import numpy as np
from firefront_msgs import msg
from firefront_msgs.srv import Forecast, GetFire
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from firefront.nodes.drawing import Pen, cell_centres, occupancy_grid, thinned
from firefront.nodes.drone_marks import HEAT, SEEN, DroneMarks
from firefront.views.rviz_layout import depth_m, legend_area, lettering
from firefront.views.shapes import uncertainty_rings
from firefront.views.summary import outlook_text
from firefront_core.belief import Estimate
from firefront_core.files.notes import printable
from firefront_core.fire.burned_cells import burn_probability
from firefront_core.ground.grid import Grid
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.settings.options import DisplayOptions
from firefront_ros import convert, topics
from firefront_ros.live_scenario import LiveScenario
from firefront_ros.mission_node import MissionNode
from firefront_ros.service_caller import ServiceCaller
from firefront_ros.topic_pairs import subscribe_to_either

DRAW_S = 0.2
ASK_S, FORECAST_EVERY_S = 1.0, 5.0
MAX_NAMES = 15
HISTORY_STEPS = 25
MAX_POINTS = 2000

ESTIMATE, TRUTH, DOUBT = (1.0, 0.35, 0.05), (0.1, 0.1, 0.1), (1.0, 0.7, 0.0)
FORECAST, FENCE = (0.76, 0.15, 0.36), (0.5, 0.15, 0.6)
BARRIER, SHADE, UNKNOWN = (0.45, 0.3, 0.2), (0.4, 0.4, 0.4), (0.3, 0.45, 0.43)
# For each namespace, its line in the legend once it has been drawn.
LEGEND = {
    "estimate": ("estimated edge", ESTIMATE),
    "uncertainty": ("95% region", (0.75, 0.5, 0.0)),
    "estimate history": ("earlier edges", (0.85, 0.5, 0.35)),
    "truth": ("true edge", TRUTH),
    "forecast 50%": ("forecast, {minutes:g} min", FORECAST),
    "detections": ("detections", SEEN),
    "flames": ("flames", HEAT["flames"][1][:3]),
    "fences": ("fences", FENCE),
    "barriers": ("barriers", BARRIER),
    "risk": ("darker: more risk", SHADE),
    "no terrain": ("no terrain data", UNKNOWN),
}


class MarkersNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("markers", DisplayOptions)
        area = self.scenario.area
        # Stamp zero means "now" to RViz, whichever clock it follows.
        self._header = Header(frame_id=topics.FRAME)
        self._pen, self._cells = Pen(self._header, area), cell_centres(area)
        self._margin, self._explained = Pen(self._header, legend_area(area)), set[str]()
        self._drawn: dict[tuple[str, int], Marker] = {}
        self._history = {
            name: deque[Estimate](maxlen=HISTORY_STEPS) for name in ("estimate", "truth")
        }
        self._drones = {number: DroneMarks(self, self._pen, number) for number in self.drones}
        self._estimate: msg.FireMap | msg.Belief | None = None
        self._stale: set[str] = set()

        self._markers = topics.MARKERS.publisher(self)
        self._burn = topics.BURN_PROBABILITY.publisher(self)
        self._risk = topics.RISK.publisher(self)
        risk = Grid(self.scenario.risk, area).at(self._cells)
        self._risk.publish(occupancy_grid(self._header, area, risk, -20))
        if np.ptp(risk):
            self._explained.add("risk")
        if relief := self.scenario.relief():
            shade = 1 - Grid(relief.shaded()[::-1], relief.area).at(self._cells)
            if (unknown := np.isnan(relief.at(self._cells))).any():
                shade[unknown] = -0.01  # an occupancy grid's -1
                self._explained.add("no terrain")
            self._relief = topics.RELIEF.publisher(self)
            self._relief.publish(occupancy_grid(self._header, area, shade, -30))
        self._particles = ServiceCaller(self, topics.PARTICLES, self._on_particles)
        self._forecasts = ServiceCaller(self, {topics.FORECAST: Forecast}, self._on_forecast, 60)
        subscribe_to_either(self, topics.FIRE_MAP, topics.BELIEF, self._on_belief)
        topics.ESTIMATES.subscribe(self, lambda message: self._on_step("estimate", message))
        subscribe_to_either(
            self, topics.TRUE_MAP, topics.TRUTH, lambda message: self._on_step("truth", message)
        )
        self._live = LiveScenario(self, lambda: self._show([self._fences()]), onboard=False)
        self._show([self._fences(), *self._ground()])
        self.every(DRAW_S, self._draw)

    def _on_belief(self, message: msg.FireMap | msg.Belief) -> None:
        self._estimate = message
        self._stale |= {"belief", "particles", "forecast"}

    def _on_step(self, name: str, message: msg.FireMap | msg.Belief) -> None:
        self._history[name].append(convert.to_estimate(0.0, message))
        self._stale.add("history")

    def _draw(self) -> None:
        """Builds only what changed, since messages of many points are slow to make in Python."""
        if "particles" in self._stale and self._particles.ask(not_within_s=ASK_S):
            self._stale.discard("particles")
        minutes = self.scenario.options.forecast_minutes
        wanted = minutes and "forecast" in self._stale and self._markers.get_subscription_count()
        if wanted and self._forecasts.ask(not_within_s=FORECAST_EVERY_S, minutes=minutes):
            self._stale.discard("forecast")
        stale, self._stale = self._stale, self._stale & {"particles", "forecast"}
        markers = [marker for each in self._drones.values() for marker in each.news()]
        if "belief" in stale and self._estimate:
            t = self.time_of(self._estimate.header.stamp)
            markers += self._belief(convert.to_estimate(t, self._estimate))
        if "history" in stale:
            markers += self._steps()
        if markers:
            self._show(markers)

    def _show(self, markers: list[Marker]) -> None:
        names = {marker.ns for marker in markers if marker.action == Marker.ADD} & LEGEND.keys()
        if names - self._explained:
            self._explained |= names
            markers = markers + self._legend()
        depth = depth_m(self.scenario.area)
        for marker in markers:
            marker.text = lettering(marker.text)
            marker.pose.position.z -= depth
            self._drawn[marker.ns, marker.id] = marker
        self._markers.publish(MarkerArray(markers=list(self._drawn.values())))

    def _legend(self) -> list[Marker]:
        minutes = self.scenario.options.forecast_minutes
        lines = [line for name, line in LEGEND.items() if name in self._explained]
        return [
            self._margin.caption("legend", number, text.format(minutes=minutes), (*rgb, 1))
            for number, (text, rgb) in enumerate(lines, 2)
        ]

    def _label(
        self, rank: int, text: str, points: Points, rgb: tuple[float, float, float]
    ) -> Marker:
        """Above a place, and clear of its outline."""
        at = np.array([points[:, 0].mean(), points[:, 1].max()])
        return self._pen.text("places at risk", rank, printable(text), at, (*rgb, 1), 12)

    def _fences(self) -> Marker:
        drone = self._live.scenario.drone
        fences = [np.array(ring) for ring in (*drone.no_fly_m, drone.geofence_m) if ring]
        return self._pen.rings("fences", fences, (*FENCE, 1), 3, 10)

    def _ground(self) -> list[Marker]:
        pen = self._pen
        there_and_back = [np.array(line + line[-2:0:-1]) for line in self.scenario.barriers_m]
        places = [np.array(place.points_m) for place in self.scenario.places[:MAX_POINTS]]
        spots = np.reshape([points for points in places if len(points) == 1], (-1, 2))
        plots = [thinned(points, 50) for points in places if len(points) > 1]
        return [
            pen.rings("barriers", there_and_back, (*BARRIER, 1), 4, 10),
            pen.dots("places", spots, (*TRUTH, 1), 6, 45),
            pen.rings("place outlines", plots, (*TRUTH, 1), 1.5, 45),
            *pen.scale((*TRUTH, 1)),
            *(
                self._label(rank, place.name, np.array(place.points_m), TRUTH)
                for rank, place in enumerate(self.scenario.places[:MAX_NAMES])
            ),
        ]

    def _belief(self, estimate: Estimate) -> list[Marker]:
        doubt = uncertainty_rings(self.scenario, estimate)
        clock = [f"t = {timedelta(seconds=round(estimate.t))}"]
        if time := self.scenario.time_at(estimate.t):
            clock.append(f"{time:%H:%M %Z}")
        return [
            *(
                self._margin.caption("clock", line, text, (*TRUTH, 1))
                for line, text in enumerate(clock)
            ),
            self._pen.rings("estimate", _rings([estimate]), (*ESTIMATE, 1), 4, 30),
            self._pen.rings("uncertainty", doubt, (*DOUBT, 1), 1.5, 25),
        ]

    def _steps(self) -> list[Marker]:
        estimates, truths = (list(self._history[name]) for name in ("estimate", "truth"))
        return [
            self._pen.rings(
                "estimate history", _rings(estimates[::-5], 100), (*ESTIMATE, 0.4), 1.2, 8
            ),
            self._pen.rings("truth history", _rings(truths, 100), (*TRUTH, 0.25), 1, 4),
            self._pen.rings("truth", _rings(truths[-1:]), (*TRUTH, 1), 1.2, 40),
        ]

    def _on_forecast(self, response: Forecast.Response) -> None:
        if not response.success:
            return
        markers = []
        for outline in response.outlines:
            rings = [thinned(convert.positions(front.points), 400) for front in outline.fronts]
            name = f"forecast {outline.probability:.0%}"
            width = 2.5 if outline.probability == 0.5 else 1.2
            markers.append(self._pen.rings(name, rings, (*FORECAST, 0.8), width, 12))
        for rank, place in enumerate(response.places[:MAX_NAMES]):
            text = f"{place.name}: {outlook_text(place, self.scenario.options.forecast_minutes)}"
            points = self._points_of(place.name, np.array(convert.position(place.position)))
            markers.append(self._label(rank, text, points, FORECAST if place.chance else TRUTH))
        self._show(markers)

    def _points_of(self, name: str, near: Floats) -> Points:
        """A forecast gives a place's name and position, and places may share a name."""
        named = [np.array(each.points_m) for each in self.scenario.places if each.name == name]
        return min(named or [near[None]], key=lambda points: math.dist(points.mean(axis=0), near))

    def _on_particles(self, response: GetFire.Response) -> None:
        belief = convert.to_belief(0.0, response)
        chance = burn_probability(belief, self._cells)
        self._burn.publish(occupancy_grid(self._header, self.scenario.area, 0.98 * chance, -10))
        vertices = sum(front.xy.shape[1] for front in belief.fronts)
        some = [front.xy[:: len(front.xy) * vertices // MAX_POINTS + 1] for front in belief.fronts]
        points = np.concatenate([np.empty((0, 2)), *(xy.reshape(-1, 2) for xy in some)])
        self._show([self._pen.dots("particles", points, (0.6, 0.15, 0.0, 0.5), 1.0, 20)])


def _rings(estimates: list[Estimate], most: int = MAX_POINTS) -> list[Points]:
    return [thinned(ring, most) for estimate in estimates for ring in estimate.rings()]
