"""Serves `forecast`. It is a process of its own, so that seconds of work delay no scan."""

from typing import Any

from firefront_msgs import msg, srv
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from firefront_core.belief import Front
from firefront_core.errors import InputError
from firefront_core.numerics.outlines import rings_of
from firefront_ros import convert, topics
from firefront_ros.mission_node import MissionNode

PATIENCE_S = 10.0


class ForecasterNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("forecaster")
        group = ReentrantCallbackGroup()  # the particles arrive while the request waits
        self._particles: list[Any] = [
            self.create_client(kind, name, callback_group=group)
            for name, kind in topics.PARTICLES.items()
        ]
        self.create_service(srv.Forecast, topics.FORECAST, self._on_forecast, callback_group=group)

    async def _on_forecast(
        self, request: srv.Forecast.Request, response: srv.Forecast.Response
    ) -> srv.Forecast.Response:
        from firefront_estimator.forecast.chances import forecast  # many missions never ask

        particles = await self._ask()
        if particles is None:
            response.message = "the estimator does not answer"
            return response
        belief = convert.to_belief(self.time_of(particles.header.stamp), particles)
        try:
            result = forecast(self.scenario, belief, request.minutes)
        except InputError as error:
            response.message = str(error)
            return response
        response.success, response.header = True, particles.header
        response.outlines = [
            msg.Outline(
                probability=p, fronts=[convert.from_front(Front(ring)) for ring in rings_of(shape)]
            )
            for p, shape in result.outlines.items()
        ]
        response.places = [
            msg.PlaceAtRisk(**vars(place) | {"position": convert.point(place.position)})
            for place in result.places
        ]
        return response

    async def _ask(self) -> srv.GetFire.Response | None:
        client = next((each for each in self._particles if each.wait_for_service(1.0)), None)
        if client is None:
            return None
        answer: Future = client.call_async(client.srv_type.Request())
        timer = self.every(PATIENCE_S, lambda: None if answer.done() else answer.set_result(None))
        result = await answer
        self.destroy_timer(timer)
        return result
