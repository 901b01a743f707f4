# The fire at one time: all that Belief holds, and the unburned islands.
std_msgs/Header header  # the time that it holds for; frame "map"
Front[] fronts          # largest first
Front[] islands         # clockwise, largest first
float64[] unseen_s      # none, or for each point of the fronts, then islands: how long ago it was seen,
float64[] speed_mps     # and how fast it runs outward
