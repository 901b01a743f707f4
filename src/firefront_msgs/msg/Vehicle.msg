# What an autopilot says of itself. Repeated at 5 Hz as a sign of life.
std_msgs/Header header
bool armed
bool guided  # in the mode that obeys cmd_vel: GUIDED or OFFBOARD
bool landed  # on the ground, where no velocity is sent to it
string mode
float64 battery -1.0  # the share left, from 0 to 1; anything else is unknown
string fault  # why it cannot be flown; empty if it can
