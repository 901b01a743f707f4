# A command with waypoints. The pilot flies through them in place of the command's straight leg.
Command command                  # when and where it begins, and how long it holds
geometry_msgs/Point[] waypoints  # in frame "map"; z is not used. With none, the leg is flown.
geometry_msgs/Point[] looks      # none, or for each waypoint the place to turn the camera to
bool homeward                    # the drone is recalled, to have its battery changed in its turn
