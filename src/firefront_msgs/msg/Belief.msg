# The estimated fire.
std_msgs/Header header  # the time that it holds for; frame "map"
Front[] fronts          # largest first
