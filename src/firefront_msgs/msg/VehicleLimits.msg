# What an autopilot's own parameters allow. Latched. NaN is unknown, or no limit.
float64 setpoint_timeout_s  # for which it flies on without a new velocity
float64 accel_mps2
float64 speed_mps
float64 ceiling_m           # of its own fence, on the pose's z axis
float64 radius_m            # of its own fence, about the next two
float64 center_x_m
float64 center_y_m
float64 elevation_m         # of z = 0, above sea level
