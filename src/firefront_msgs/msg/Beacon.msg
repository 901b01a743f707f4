# What each pilot of a fleet tells the other pilots and the planner.
std_msgs/Header header        # when the position was measured; frame "map"
uint16 drone                  # from 1
geometry_msgs/Point position
string state                  # as in FlightState
string reason
bool airborne
bool working                  # it would fly a route now
bool homeward
float64 left_s                # until the battery's reserve; infinite if unknown
float64 way_home_s            # to fly home and land
