"""Turns `detections` into `belief`, and serves the particles."""

from firefront_msgs.msg import Detections
from firefront_msgs.srv import GetBelief

from firefront_core.intake import Intake
from firefront_core.options import EstimatorOptions
from firefront_estimator.tracker import Tracker
from firefront_ros import convert, topics
from firefront_ros.base import MissionNode
from firefront_ros.lossless import subscribe_losslessly


class EstimatorNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("estimator", EstimatorOptions)
        self._tracker, self._intake = Tracker(self.scenario), Intake(self.scenario.step_s)
        self._tracker.warm_up()
        self._belief = topics.BELIEF.publisher(self)
        self._estimates = topics.ESTIMATES.publisher(self)
        self.create_service(GetBelief, topics.GET_BELIEF, self._on_get_belief)
        subscribe_losslessly(self, topics.DETECTIONS, self._on_detections)
        self._publish_belief()

    def _on_detections(self, message: Detections) -> None:
        scan = convert.to_scan(self.time_of(message.header.stamp), message)
        if reason := self._intake.refusal(scan):
            self.get_logger().warning(f"Dropped a scan that {reason}", throttle_duration_sec=5)
            return
        for estimate in self._tracker.add(scan):
            self._estimates.publish(convert.from_estimate(self.header(estimate.t), estimate))
        self._publish_belief()

    def _publish_belief(self) -> None:
        estimate = self._tracker.estimate()
        self._belief.publish(convert.from_estimate(self.header(estimate.t), estimate))

    def _on_get_belief(
        self, _: GetBelief.Request, response: GetBelief.Response
    ) -> GetBelief.Response:
        belief = self._tracker.belief(self._tracker.t if self.lockstep else self.now())
        response.header = self.header(belief.t)
        response.fronts = [convert.from_particles(front) for front in belief.fronts]
        return response
