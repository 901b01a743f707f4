# What an autopilot says of itself. Repeated at 5 Hz as a sign of life.
std_msgs/Header header
bool armed
bool guided  # in the mode that obeys cmd_vel: GUIDED or OFFBOARD
bool landed  # and will not leave the ground for a velocity
string mode
float64 battery -1.0  # the share left, from 0 to 1; anything else is unknown
string fault  # why there is no pose; empty if there is
