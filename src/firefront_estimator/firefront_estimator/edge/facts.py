"""What has been seen of the ground.

Cold ground may be unburned, or burned and cooled. It is *clear*, known to be unburned, only if it
was so a short while ago: had fire come since, it would still be warm.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from firefront_core.fire.burned_cells import burned_cells
from firefront_core.ground.cells import BURNED, COLD, FLAMING, GLOW_M, UNSEEN, Ground
from firefront_core.numerics.arrays import Bools, Floats
from firefront_core.numerics.mesh import Mesh
from firefront_core.scan import Scan
from firefront_estimator.edge.grids import Tiles, border, metres_to, near, patches
from firefront_estimator.edge.look import Look, in_view

NEVER_HOT, SEEN_HOT, SURELY_BURNED = range(3)
PASS_S = 12.0  # heat seen again so much later is no error of one pass
POSE_M = 15.0  # how far off a bad pose may lay a picture
FRINGE_M = 25.0  # round thick smoke lies thin smoke, which passes for cold ground
SMOKE_S = 120.0  # for so long, smoke that has left the view is taken to lie where it was
PLUME_M = 60.0  # so far from flames, hot gas may make unburned ground look burned
# What hides an edge lingers, so a second look within this time says less. Points show no smoke.
LINGERS_S, UNSEEN_SMOKE_S = 60.0, 240.0
FORGET_S = 600.0  # times are kept no longer, which bounds the memory that they take
SUDDEN_M2 = 300.0  # more fire than this neither starts nor goes out between two frames
JITTER_FRAMES = 30  # over which the pictures' noise is averaged
FIRST_CELLS = 100  # that the stated noise is worth
UNMOVED = 0.1  # of the flames beside cold ground: so many cells count as in their place


class Facts:
    def __init__(self, noise_m: float) -> None:
        self._stated_noise_m = noise_m
        self._jitter = FIRST_CELLS * np.array([noise_m**2, 1.0])  # fading squares, and their count
        self._burned = Tiles(np.int8(NEVER_HOT))
        times = "seen", "watched", "clear", "flaming", "first_hot", "smoke"
        self._when = {name: Tiles(np.float32(-np.inf)) for name in times}

    def contradict(self, ground: Ground, t: float) -> bool:
        """Whether most of the fire in view has just come from nowhere, or gone."""
        hot, known = ground.cells >= BURNED, self._burned.read(ground) > NEVER_HOT
        come = hot & self._lately("clear", ground, t) & ~near(known, POSE_M, ground)
        gone = self._lately("flaming", ground, t) & ~near(ground.cells != COLD, POSE_M, ground)
        return bool(
            np.sum(come | gone) > max(float(np.sum(hot & known)), SUDDEN_M2 / ground.cell_m**2)
        )

    def take(self, scan: Scan, ground: Ground, last_seen: Mesh) -> Look:
        """Adds a scan, whose ground is `on_the_grid`. `last_seen` is the edge as last sighted."""
        t, cells, shown = scan.t, ground.cells, in_view(scan, ground)
        seen = (cells != UNSEEN) & ~self._veiled(ground, shown, t)
        lingers_s = LINGERS_S if scan.ground else UNSEEN_SMOKE_S
        fresh = seen * np.minimum(self._since("seen", ground, t) / np.float32(lingers_s), 1)
        self._stamp("seen", ground, seen, t, lingers_s)
        if scan.ground is None:
            nothing, noise_m = np.zeros((5, *seen.shape), bool), self._stated_noise_m
            return Look(t, ground, False, noise_m, scan.points, fresh, 0 * fresh, *nothing)

        ground = self._without_preheat(ground, shown, t)
        cells = ground.cells
        hot, flaming, cold = cells >= BURNED, cells == FLAMING, (cells == COLD) & seen
        noise_m = self._noise_m(self._lately("flaming", ground, t), cold, ground)
        burned, age_s = self._burn(ground, cold, t)
        self._stamp("flaming", ground, flaming, t, ground.memory_s)
        by_an_edge = near(~burned, 2 * noise_m, ground) & near(hot, 2 * noise_m, ground)
        points = scan.points[by_an_edge[ground.index(scan.points)]]
        cold &= ~burned
        clear = cold & (self._since("clear", ground, t) < ground.memory_s)
        # Cold ground in front of deep flames is unburned, unless it joins the black.
        deep = flaming & near(~near(~hot, 2 * ground.cell_m, ground), 2 * ground.cell_m, ground)
        ahead = patches(cold, near(deep, GLOW_M, ground))
        if ahead.any():
            black = burned & ~near(hot, POSE_M, ground)
            black |= ~near(~burned_cells(last_seen, *ground.axes()), POSE_M, ground)
            clear |= ahead & ~patches(ahead, near(black, ground.cell_m, ground))
        # A thin line of flame can jump a sliver between two pictures, and leave it no warmer.
        clear = patches(clear, ~near(burned, 2 * noise_m, ground), 4)
        outline = near(cold, GLOW_M, ground)
        outline |= flaming & ~near(~shown, ground.cell_m, ground)
        outline &= border(hot) & near(~burned, ground.cell_m, ground)
        central = metres_to(~np.pad(shown, 1), ground)[1:-1, 1:-1] > FRINGE_M
        layers = fresh, age_s, burned, cold, clear, outline, central
        return Look(t, ground, True, noise_m, points, *layers)

    def note_clear(self, look: Look, clear: Bools) -> None:
        self._stamp("clear", look.ground, clear, look.t, look.ground.memory_s)

    def forget_clear(self) -> None:
        """For when the map was wrong, since it decided which cold ground is unburned."""
        self._when["clear"].forget_below(math.inf)

    def _veiled(self, ground: Ground, shown: Bools, t: float) -> Bools:
        """The fringe of thick smoke, which may lie just outside the view if it was seen before."""
        explained = (ground.cells != UNSEEN) | ~shown | (self._burned.read(ground) > NEVER_HOT)
        self._when["smoke"].write(ground, -np.inf, ground.cells != UNSEEN)
        self._stamp("smoke", ground, ~near(explained, GLOW_M, ground), t, SMOKE_S)
        pad = math.ceil(FRINGE_M / ground.cell_m)
        corner = ground.corner - pad * ground.cell_m
        wider = replace(ground, corner=corner, cells=np.pad(ground.cells, pad))
        smoke = self._since("smoke", wider, t) < SMOKE_S
        return near(smoke, FRINGE_M, wider)[pad:-pad, pad:-pad]

    def _without_preheat(self, ground: Ground, shown: Bools, t: float) -> Ground:
        """Hot gas warms ground near flames. What was watched and never flamed is unburned."""
        never = self._burned.read(ground) == NEVER_HOT
        warmed = (ground.cells == BURNED) & never & self._lately("watched", ground, t)
        warmed &= near(ground.cells == FLAMING, PLUME_M, ground)
        self._stamp("watched", ground, shown & never, t, ground.memory_s)
        return replace(ground, cells=ground.cells * ~warmed)

    def _burn(self, ground: Ground, cold: Bools, t: float) -> tuple[Bools, Floats]:
        """The burned cells, and since when. Heat seen on one pass alone may be taken back."""
        hot, state = ground.cells >= BURNED, self._burned.read(ground)
        self._stamp("first_hot", ground, hot & (state == NEVER_HOT), t, FORGET_S)
        age_s = np.minimum(self._since("first_hot", ground, t), FORGET_S)
        state[hot] = np.maximum(state[hot], SEEN_HOT + (age_s[hot] > PASS_S))
        if (doubtful := cold & (state == SEEN_HOT)).any():
            too_soon = self._lately("flaming", ground, t) | self._lately("clear", ground, t)
            before_flames = near(ground.cells == FLAMING, GLOW_M, ground) & cold
            for _ in range(round((POSE_M - GLOW_M) / ground.cell_m)):
                before_flames = near(before_flames, ground.cell_m, ground) & cold
            state[doubtful & (too_soon | before_flames)] = NEVER_HOT
        self._burned.write(ground, state)
        return state > NEVER_HOT, age_s

    def _noise_m(self, flamed: Bools, cold: Bools, ground: Ground) -> float:
        """Flames cannot go cold at once, so where they seem to, the pictures have moved."""
        if overlap := np.sum(flamed & near(cold, GLOW_M, ground)):
            moved = metres_to(~cold, ground)[flamed & cold].clip(0, POSE_M)
            cells = len(moved) + UNMOVED * overlap
            self._jitter = (1 - 1 / JITTER_FRAMES) * self._jitter + [np.sum(moved**2), cells]
        jitter_m = math.sqrt(self._jitter[0] / self._jitter[1])
        return min(max(jitter_m, ground.cell_m / 2), self._stated_noise_m)

    def _since(self, name: str, ground: Ground, t: float) -> Floats:
        return np.float32(t) - self._when[name].read(ground)

    def _lately(self, name: str, ground: Ground, t: float) -> Bools:
        """So lately that no ground can have burned and cooled since."""
        return self._since(name, ground, t) < ground.memory_s / 4

    def _stamp(self, name: str, ground: Ground, where: Bools, t: float, keep_s: float) -> None:
        self._when[name].write(ground, np.float32(t), where)
        self._when[name].forget_below(t - min(keep_s, FORGET_S))

    def state(self) -> dict[str, NDArray]:
        state = {"jitter": self._jitter}
        for name, tiles in {"burned": self._burned, **self._when}.items():
            state[f"{name}_keys"], state[f"{name}_tiles"] = tiles.state()
        return state

    def restore(self, state: dict[str, NDArray]) -> None:
        self._jitter = state["jitter"]
        for name, tiles in {"burned": self._burned, **self._when}.items():
            tiles.restore(state[f"{name}_keys"], state[f"{name}_tiles"])
