# An operator's order, and what the pilot answered.
std_msgs/Header header
string order   # hold, resume, home, look or height
string what    # the place, or the height
bool accepted
string answer
