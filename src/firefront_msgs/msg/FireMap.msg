# The fire at one time: all that Belief holds, and the unburned islands.
std_msgs/Header header  # the time that it holds for; frame "map"
Front[] fronts          # largest first
Front[] islands         # clockwise, largest first
