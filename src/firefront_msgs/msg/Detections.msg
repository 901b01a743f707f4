# One look at the ground. No points is information too: no edge was seen there.
std_msgs/Header header          # when the picture was taken; frame "map"
geometry_msgs/Point center      # the ground seen is this disc,
float64 radius
geometry_msgs/Polygon footprint # or this polygon where it has points
geometry_msgs/Point[] points    # where fire was seen
