# Every parameter, at its default. Copy this file, keep what you change, and pass it as
# params_file:=FILE. It overrides the scenario's `options`; launch arguments override both.
# What `ros2 param dump` writes works too. The value `auto` is the default of those commented out.
/**:
  ros__parameters:
    seed: 0
    drones: 1                  # 1 to 20; a block under /drone2/** holds what is that drone's alone

    # Estimator
    filter: local              # local, sir, or module:Class
    particles: 2000            # 50 to 200,000; a continuous edge uses 128 at most
    # position_std_m: 5.0      # lasting error of the position; default: half of camera.noise_std_m

    # Planner
    planner: lcb               # lcb, lcb-paper, follow, orbit, random, static, or module:Class
    # horizon: 5               # 1 to 20 steps; on an edge, 3 moves; lcb-paper's default is 1
    # rollouts: 4000           # a decision; 90 for an edge; lcb-paper: one a sequence, plus 32
    discount: 0.99             # weight of each further step, on the paper's model
    # The next two are for lcb with `camera.detects: edge`. Other planners do not use them.
    revisit_s: 900.0           # 10 to 86,400; longest wait between passes over burning edge
    # spot_fires_per_hour: 2   # 0 to 100; a first guess, and 0 is no search; less in light wind
    deadline_s: 2.0            # wall time for lcb, where time does not wait for it

    # Pilot
    # max_speed_mps: 6.0       # default: the scenario's top speed
    # max_accel_mps2: 2.0      # default: the autopilot's own, or 2
    max_climb_mps: 2.0
    vehicle_lag_s: 2.0         # how long the vehicle takes to follow a new velocity
    fence_margin_m: 15.0       # kept from the area's border, the geofence and no-fly polygons
    pose_timeout_s: 0.6        # an older pose stops the drone
    setpoint_timeout_s: 3.0    # how long the vehicle flies on when its link is cut, unless it says
    # floor_m: 30.0            # least height above take-off; default: 30, or half the altitude
    # ceiling_m: 120.0         # greatest; default: 20 over the height held
    battery_reserve: 0.2       # share of the battery, or endurance, to have left at home

    # Link to an autopilot
    # system_id: 1             # drone:=mavlink; default: the only vehicle heard, or 1
    # gimbal_id: 1             # drone:=mavlink; the camera's gimbal; default: the lowest heard
    gnss_tolerance_m: 10.0     # how far the autopilot may differ from its GNSS receiver

    # Where the frame of your own driver's poses lies on the map, if tf does not say
    # pose_frame: odom
    pose_frame_x_m: 0.0
    pose_frame_y_m: 0.0
    pose_frame_z_m: 0.0
    pose_frame_yaw_deg: 0.0    # of its x axis, counter-clockwise from east

    # Pilot and detector
    ground_height_m: 0.0       # of the level ground, on the pose's z axis

    # Detector
    hot_c: 120.0               # temperature that counts as fire
    # image_scale: 0.01        # degrees a count; default 0.01 for 16 bits, 1 for floats
    # image_offset_c: -273.15  # °C at zero counts; floats are recognised as °C or kelvin
    # image_fov_deg: 50.0      # horizontal, if uncalibrated; default: the scenario's fov_deg
    # palette: BlackHot        # of 8-bit frames; default: recognised from the frames
    mount_forward_m: 0.0       # the camera's place on the body
    mount_left_m: 0.0
    mount_up_m: 0.0
    mount_tilt_deg: 90.0       # 0 looks ahead; 90 looks down, with the nose at the image's top
    mount_yaw_deg: 0.0         # turned left from the nose
    mount_roll_deg: 0.0        # clockwise about the line of sight
    gimbal: false              # true if the mount stays level as the body rolls and pitches
    body_frame: base_link      # with the seven above at their defaults, tf may give the mount
    min_depression_deg: 15.0   # ground nearer the horizon is too far to place
    max_rate_hz: 1.0           # frames used a second

    # The camera's lasting errors. The fit starts from these, and prints lines to put in their place.
    calibrate: true            # false: take them as they stand
    image_latency_s: 0.0       # a picture is stamped so long after it was taken
    boresight_yaw_deg: 0.0     # it looks so much farther left than pose and mount say,
    boresight_tilt_deg: 0.0    # so much farther down,
    boresight_roll_deg: 0.0    # and is banked so much farther right
    height_offset_m: 0.0       # it is so much higher
    focal_scale: 1.0           # times the stated focal length
    radial_distortion: 0.0     # added to the lens's k1

    # RViz and the report
    forecast_minutes: 30.0     # how far ahead they look; 0 is not at all
