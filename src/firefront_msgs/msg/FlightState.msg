# What the pilot is doing, and why.
std_msgs/Header header
string state  # waiting, ready, holding, climbing, flying, returning or landing
string reason
float64 flight_left_s  # until the battery's reserve; infinite if unknown
