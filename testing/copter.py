"""A multirotor that speaks MAVLink over UDP on loopback, and the faults that it can be given."""

import math
import socket
from collections import deque

import numpy as np
from pymavlink.dialects.v20 import common as mav
from pyproj import Geod

GEOD = Geod(ellps="WGS84")
GROUND_M = 600.0
GROUPS = {2: (24, 1), 6: (33,), 10: (30,)}  # of REQUEST_DATA_STREAM
CUSTOM_MODES = {
    "ardupilot": {"guided": 4, "loiter": 5, "rtl": 6},
    "px4": {"guided": 6 << 16, "loiter": 3 << 16, "rtl": 4 << 16 | 5 << 24},
}


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Copter:
    """ArduPilot is asked for groups of streams, as an old one is, and PX4 for each message."""

    def __init__(self, port, origin, position, firmware="ardupilot", system=1):
        self.position, self.velocity = np.array(position, float), np.zeros(3)
        self.armed, self.mode, self.kind = True, "guided", mav.MAV_TYPE_QUADROTOR
        self.sticks, self.wind, self.lag_s, self.accel = np.zeros(3), np.zeros(3), 1.0, 2.5
        self.filter_error, self.gnss_error, self.height_origin = np.zeros(3), np.zeros(3), 0.0
        self.attitude, self.battery, self.top_speed = (0.0, 0.0, 0.0), -1, 30.0
        self.delay_s, self.cut, self.muted = 0.0, False, set()
        self.gimbal, self._yaw_rate = None, 0.0
        self.heard, self.setpoints, self.t = [], [], 0.0
        self._origin, self._firmware, self._address = origin, firmware, ("127.0.0.1", port)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self._mav, self._outbox = mav.MAVLink(self, system, 1), deque()
        self.reboot()

    def reboot(self):
        self._booted_t, self.rates, self._due = self.t, {0: 1}, {}

    def close(self):
        self._socket.close()

    def write(self, data):
        if not self.cut:
            self._outbox.append((self.t + self.delay_s, data))

    @property
    def setpoint(self):
        """None once it has timed out."""
        at, velocity = self.setpoints[-1] if self.setpoints else (-math.inf, None)
        return velocity if self.t - at < (3.0 if self._firmware == "ardupilot" else 0.5) else None

    @property
    def texts(self):
        return [each.text for each in self.heard if each.get_type() == "STATUSTEXT"]

    def step(self, dt):
        self.t += dt
        self._fly(dt)
        for message, hz in self.rates.items():
            if self.t >= self._due.get(message, 0) - 1e-6 and message not in self.muted:
                self._due[message] = self.t + 1 / hz
                self._send(message)
        self._answer()
        while self._outbox and self._outbox[0][0] <= self.t:
            self._socket.sendto(self._outbox.popleft()[1], self._address)

    def _answer(self):
        while True:
            try:
                data = self._socket.recv(4096)
            except (BlockingIOError, ConnectionRefusedError):
                return
            for message in [] if self.cut else self._mav.parse_buffer(data):
                if getattr(message, "target_system", 0) in (0, self._mav.srcSystem):
                    self._obey(message)

    def _obey(self, message):
        kind, old = message.get_type(), self._firmware == "ardupilot"
        if kind == "SET_POSITION_TARGET_LOCAL_NED":
            assert message.coordinate_frame == mav.MAV_FRAME_LOCAL_NED
            assert message.type_mask & 0b111_111_111 == 0b111_000_111  # the velocity alone counts
            self.setpoints.append((self.t, np.array([message.vy, message.vx, -message.vz])))
            self._yaw_rate = message.yaw_rate
        elif kind == "TIMESYNC" and 111 not in self.muted:
            self._mav.timesync_send(round((self.t - self._booted_t) * 1e9) + 1, message.ts1)
        else:
            self.heard.append(message)
        if kind == "REQUEST_DATA_STREAM" and old:
            self.rates |= dict.fromkeys(GROUPS[message.req_stream_id], message.req_message_rate)
        if kind == "COMMAND_LONG" and message.command == 511 and not old:
            self.rates[round(message.param1)] = 1e6 / message.param2

    def _fly(self, dt):
        wanted = self.sticks if self.mode != "guided" else self.setpoint
        # Told to stand still, it holds its place against the wind.
        wanted = wanted + self.wind if self.armed and np.any(wanted) else np.zeros(3)
        wanted = wanted * min(self.top_speed / (np.linalg.norm(wanted) + 1e-9), 1)
        change = (wanted - self.velocity) * min(dt / self.lag_s, 1)
        self.velocity += change * min(self.accel * dt / (np.linalg.norm(change) + 1e-9), 1)
        self.position = self.position + dt * self.velocity
        self.attitude = (*self.attitude[:2], self.attitude[2] + dt * self._yaw_rate)
        self.position[2] = max(self.position[2], 0)

    def _where(self, error):
        x, y, z = self.position + error
        bearing, origin = math.degrees(math.atan2(x, y)), self._origin
        lon, lat, _ = GEOD.fwd(origin.lon_deg, origin.lat_deg, bearing, math.hypot(x, y))
        return round(lat * 1e7), round(lon * 1e7), round((GROUND_M + z) * 1e3)

    def _send(self, message):
        ms, out = round((self.t - self._booted_t) * 1e3), self._mav
        if message == 0:
            px4, flying = self._firmware == "px4", self.armed and self.position[2] > 0
            flags = 128 * self.armed | 1 | (0x1C if px4 else 8) * (self.mode != "loiter")
            custom = CUSTOM_MODES[self._firmware][self.mode]
            out.heartbeat_send(self.kind, 12 if px4 else 3, flags, custom, 4 if flying else 3)
        elif message == 33:
            lat, lon, mm = self._where(self.filter_error)
            above_home = mm - round((GROUND_M + self.height_origin) * 1e3)
            out.global_position_int_send(ms, lat, lon, mm, above_home, 0, 0, 0, 0)
        elif message == 24:
            out.gps_raw_int_send(ms * 1000, 3, *self._where(self.gnss_error), 100, 100, 0, 0, 12)
        elif message == 30:
            out.attitude_send(ms, *self.attitude, 0, 0, 0)
        elif message == 285 and self.gimbal:
            flags, (x, y, z, w) = self.gimbal
            out.gimbal_device_attitude_status_send(0, 0, ms, flags, [w, x, y, z], 0, 0, 0, 0)
        elif message == 1:
            out.sys_status_send(0, 0, 0, 0, 12000, -1, round(self.battery), 0, 0, 0, 0, 0, 0)
