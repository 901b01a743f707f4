# One look at the ground: all that Detections holds, and what the picture says beside that.
# Arrays of places hold x, y, x, y, ... in whole centimetres, to spare a radio link.
std_msgs/Header header      # when the picture was taken; frame "map"
geometry_msgs/Point center  # the ground in view is this disc,
float64 radius
int32[] footprint_cm        # or this polygon where it has points
int32[] points_cm           # where burning edge was seen
Ground ground
string source               # the picture's topic or file, if any
int32[] corners_cm          # its top left, top right, bottom right and bottom left
string unreadable           # why it could not be judged; it then says nothing of the fire
float64 placement_m         # how far its range and grazing angle may have moved its points; or 0
