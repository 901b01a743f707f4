# A closed fire edge, counter-clockwise; the first point is not repeated.
geometry_msgs/Point[] points
float64[] covariances  # xx, xy, yx, yy for each point, in m^2; empty for a true front
