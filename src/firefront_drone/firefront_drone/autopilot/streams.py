"""Asks for the streams that come too slowly. A port may be shared, so none is ever slowed."""

import math
from collections import Counter

from pymavlink.dialects.v20 import common as mav

# Each message's rate in Hz, and its group for an autopilot that is too old to be asked for one.
RATES = {
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: (10, mav.MAV_DATA_STREAM_POSITION),
    mav.MAVLINK_MSG_ID_ATTITUDE: (10, mav.MAV_DATA_STREAM_EXTRA1),
    mav.MAVLINK_MSG_ID_GPS_RAW_INT: (5, mav.MAV_DATA_STREAM_EXTENDED_STATUS),
    mav.MAVLINK_MSG_ID_SYS_STATUS: (1, None),  # in the group before
    mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: (5, None),
    mav.MAVLINK_MSG_ID_GIMBAL_DEVICE_ATTITUDE_STATUS: (10, None),
}
SLOW = 0.6  # of the rate wanted
COUNTED_S, MISSED_BEAT_S = 1.8, 1.5
RARELY = 16  # counts between requests for a stream that never comes, such as an absent gimbal's


class Streams:
    """It counts from heartbeat to heartbeat, so that a cut link does not pass for a slow stream."""

    def __init__(self, out: mav.MAVLink) -> None:
        self.asked_singly = False  # whether the autopilot has ever agreed to that
        self._out, self._counts, self._slow = out, Counter[int](), Counter[int]()
        self._since = self._beat = -math.inf

    def count(self, message: int) -> None:
        self._counts[message] += 1

    def heartbeat(self, now: float, target: tuple[int, int]) -> None:
        unbroken, self._beat = 0 <= now - self._beat < MISSED_BEAT_S, now
        if unbroken and now - self._since < COUNTED_S:
            return
        for message, (hz, group) in RATES.items() if unbroken else ():
            slow = self._counts[message] < math.floor(SLOW * hz * (now - self._since))
            tries = self._slow[message] = (self._slow[message] + 1) * slow
            if slow and (tries <= 3 or tries % RARELY == 0):
                interval = mav.MAV_CMD_SET_MESSAGE_INTERVAL
                self._out.command_long_send(*target, interval, 0, message, 1e6 / hz, *[0] * 5)
                if group is not None and tries > 1 and not self.asked_singly:
                    self._out.request_data_stream_send(*target, group, hz, 1)
        self._since = now
        self._counts.clear()
