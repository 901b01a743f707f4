"""The paper's filter: sequential importance resampling under the set likelihood."""

from firefront_core.scan import Scan
from firefront_core.sensing.blobs import log_likelihood, resample
from firefront_estimator.vertices.base import VertexFilter


class SirFilter(VertexFilter):
    """One weight for a whole front, so a scan of many vertices leaves one survivor."""

    def update(self, scan: Scan) -> None:
        fronts = self.fronts
        parents = resample(log_likelihood(self.scenario.camera, fronts.xy, scan), self._next_rng())
        fronts.xy, fronts.velocity = fronts.xy[parents], fronts.velocity[parents]
