"""The simulator's own copy of `pose`, on which none is lost.

A late picture is drawn from earlier poses, so in lockstep the camera must have had every one, even
if it started after the drone.
"""

from geometry_msgs.msg import PoseStamped

from firefront_ros.topics import HISTORY, Topic

FLOWN = Topic("_flown", PoseStamped, HISTORY)
