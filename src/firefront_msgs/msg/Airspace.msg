# The fences now in force, in frame "map". Latched. They replace the scenario's.
geometry_msgs/Polygon geofence  # no points: there is none
geometry_msgs/Polygon[] no_fly
