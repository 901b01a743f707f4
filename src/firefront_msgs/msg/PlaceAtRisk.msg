string name
geometry_msgs/Point position
float64 chance        # that the fire arrives within the forecast
float64 earliest_min  # if it does, it is 80% likely to arrive between these two;
float64 latest_min    # NaN where the chance is 0
