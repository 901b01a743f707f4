# One straight leg of flight. The planner repeats it until the next, as its sign of life.
std_msgs/Header header     # when the leg begins; frame "map"
float64 speed_mps
float64 heading_rad        # counter-clockwise from east
float64 duration_s         # how long it holds
geometry_msgs/Point start  # where the leg begins
float64 plan_s             # wall time that the decision took
uint32 rollouts            # simulated futures behind the decision
