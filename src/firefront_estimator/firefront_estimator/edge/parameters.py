"""Every number that the edge filter assumes. docs/method.md has the main equations."""

from firefront_core.ground import cells

# How long things last.
PASS_S = 12.0  # a drone has a place in view for about so long
FADE_S = 15.0  # within this time, ground neither catches fire from nowhere nor cools
SMOKE_S = 60.0  # smoke lingers, so a second look within this time says less
WANDER_S = 600.0  # a stretch keeps its speed for about so long

# The camera.
SURE_LOOKS = 1.5  # more hot looks than this make a cell burned for good
NOISE_FRAMES = 10  # over which the pictures' jitter is averaged
SHARED_NOISE = 0.5  # the share of `noise_std_m` that all frames have in common
OUTLINE_PER_M = 0.1  # an outline counts as so many points, since its errors are shared
CLUTTER_PER_M = 1e-3  # marks that are not the edge, across it, for each mark that is
FALSE_POINTS = 0.3  # in a scan, at the least
FALSE_ALARM = 0.02  # the chance that false points pass for a line
LINK_M = 30.0  # points so near each other lie on one line
HIDDEN_GROUND, HIDDEN_POINTS = 0.05, 0.4  # the chance that an edge in plain view does not show
FRINGE_M = 25.0  # round thick smoke lies thin smoke, which passes for cold ground
AHEAD_M = 10.0  # flames lead the fire if the ground so far ahead of them has not burned

# The fire on the ground.
SPOT_M2 = cells.SPOT_M2
SPECK_M = 18.0  # the radius of the widest gap between the specks of one burn
FLAMING_S = 45.0  # for how long ground flames; two savanna burns gave 30 and 95 s
FLAMING_STD = 0.4  # of a speed that is read from the depth of flames, as a share
RIM_M = 2.5  # an edge that stands still smoulders this deep
SPEEDUP = 1.5  # the most by which a stretch outruns its mean speed since an earlier look

# How the edge moves.
STRETCH_M = 15.0  # the shortest stretch with a direction and a speed of its own
CORRELATION_M = 50.0  # errors of place are alike over this length of edge,
CORRELATION_RAD = 3.0  # and over this much of its turning
POINTS_COARSER = 3.0  # times those two, since points alone show less of its shape
LOCAL_M = 120.0  # speeds are alike over this length of edge
BROAD_M = 500.0  # a local run falls back to the speed of this much edge about it
OWN_WANDER, USUAL_WANDER = 0.5, 0.3  # in WANDER_S: shares of a speed, and of the fire's usual one
RAGGED_M = 2.0  # the variance of the edge's place, for each metre that it advances
FIRST_RUN_M = 60.0  # a stretch is expected to run this far, and as far again as it has run
STOP_CHANCE = 0.1  # that a stretch has stopped since it was last seen

# How far off the edge may be, beyond the filter's own deviation.
SURPRISE_M = 10.0  # once it has been out of view
BLIND_M = 20.0  # where heat runs out of the view, or the outline only joins specks
TOLD_M = 60.0  # where it is the starting outline, and has not been seen
SHIFT_M = 200.0  # how far off a starting outline usually is, if it is in the wrong place
FIT_SHARE = 0.8  # of the marks, which a shifted outline must explain
RING_SHARE = 0.25  # of a ring, which must be borne out for it to stay
GATE = 3.0  # deviations, beyond which a mark belongs to another edge
