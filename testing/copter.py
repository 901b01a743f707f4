"""A multirotor that speaks MAVLink over UDP on loopback, and the faults that it can be given.

Its habits are those of PX4 1.16.1's and ArduCopter 4.7's simulators.
"""

import math
import socket
import struct
from collections import deque

import numpy as np
from pymavlink.dialects.v20 import common as mav
from pyproj import Geod

GEOD = Geod(ellps="WGS84")
GROUND_M = 600.0
GROUPS = {2: (24, 1), 6: (33,), 10: (30,)}  # of REQUEST_DATA_STREAM
CUSTOM_MODES = {
    "ardupilot": {"guided": 4, "loiter": 5, "rtl": 6, "avoid": 19, "follow": 23},
    "px4": {"guided": 6 << 16, "loiter": 3 << 16, "rtl": 4 << 16 | 5 << 24},
}
PARAMETERS = {
    "ardupilot": {"GUID_TIMEOUT": 3.0, "WPNAV_ACCEL": 250.0, "WPNAV_SPEED": 1000.0},
    "px4": {"COM_OF_LOSS_T": 1.0, "MPC_ACC_HOR": 3.0, "MPC_XY_VEL_MAX": 12.0, "COM_OBL_RC_ACT": 5},
}


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Copter:
    """`mode` is the operator's choice. An `old` ArduPilot is asked for its streams in groups."""

    def __init__(self, port, origin, position, firmware="ardupilot", system=1, old=False):
        self.position, self.velocity = np.array(position, float), np.zeros(3)
        self.armed, self.mode, self.kind = True, "guided", mav.MAV_TYPE_QUADROTOR
        self.sticks, self.wind, self.lag_s, self.accel = np.zeros(3), np.zeros(3), 1.0, 2.5
        self.filter_error, self.gnss_error, self.height_origin = np.zeros(3), np.zeros(3), 0.0
        self.attitude, self.battery, self.top_speed = (0.0, 0.0, 0.0), -1, 30.0
        self.delay_s, self.cut, self.muted = 0.0, False, set()
        self.gimbals, self._yaw_rate, self._old = {}, 0.0, old
        self.parameters, self.ground_z, self.has_home = dict(PARAMETERS[firmware]), 0.0, True
        self.creep = np.zeros(3)  # its own error of velocity
        self.deaf = self.taking_off = self._was_armed = False
        self._streamed = False  # so it can be handed over in the air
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
        timeout_s = self.parameters.get("GUID_TIMEOUT") or self.parameters.get("COM_OF_LOSS_T", 3)
        return velocity if self.t - at < timeout_s else None

    @property
    def failsafe(self):
        """PX4 leaves OFFBOARD when its setpoints stop, and comes back when they do."""
        starved = self._firmware == "px4" and self._streamed and self.setpoint is None
        return self.armed and (self.mode == "avoid" or (self.mode == "guided" and starved))

    @property
    def landed(self):
        return self.position[2] <= self.ground_z

    def sign(self):
        self._mav.signing.secret_key, self._mav.signing.sign_outgoing = bytes(32), True
        self.deaf = True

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
            for message in [] if self.cut or self.deaf else self._mav.parse_buffer(data):
                if getattr(message, "target_system", 0) in (0, self._mav.srcSystem):
                    self._obey(message)

    def _obey(self, message):
        kind, old = message.get_type(), self._old
        if kind == "SET_POSITION_TARGET_LOCAL_NED":
            assert message.coordinate_frame == mav.MAV_FRAME_LOCAL_NED
            assert message.type_mask & 0b111_111_111 == 0b111_000_111  # the velocity alone counts
            self.setpoints.append((self.t, np.array([message.vy, message.vx, -message.vz])))
            self._yaw_rate, self._streamed, self.taking_off = message.yaw_rate, True, False
        elif kind == "TIMESYNC" and 111 not in self.muted:
            self._mav.timesync_send(round((self.t - self._booted_t) * 1e9) + 1, message.ts1)
        else:
            self.heard.append(message)
        if kind == "REQUEST_DATA_STREAM" and old:
            self.rates |= dict.fromkeys(GROUPS[message.req_stream_id], message.req_message_rate)
        if kind == "COMMAND_LONG" and message.command == 511 and not old:
            self.rates[round(message.param1)] = 1e6 / message.param2
            self._mav.command_ack_send(511, mav.MAV_RESULT_ACCEPTED)
        if kind == "PARAM_REQUEST_READ" and (name := message.param_id) in self.parameters:
            value, kind = self.parameters[name], mav.MAV_PARAM_TYPE_REAL32
            if self._firmware == "px4" and isinstance(value, int):
                value, kind = struct.unpack("f", struct.pack("i", value))[0], 6
            self._mav.param_value_send(name.encode(), value, kind, len(self.parameters), 0)

    def _fly(self, dt):
        if self.armed and self.landed and not self._was_armed:
            self.height_origin, self.has_home = self.ground_z, True
        self._was_armed, obeys = self.armed, self.mode in ("guided", "avoid", "follow")
        wanted = self.setpoint if obeys else None
        if self.taking_off:
            wanted, self.taking_off = np.array([0, 0, 1.5]), self.position[2] < self.ground_z + 5
        elif self.landed and self._firmware == "ardupilot":
            wanted = None
        if wanted is None and self.mode != "guided":
            wanted = self.sticks
        # Told to stand still, it holds its place against the wind.
        wanted = wanted + self.wind if self.armed and np.any(wanted) else np.zeros(3)
        wanted = wanted * min(self.top_speed / (np.linalg.norm(wanted) + 1e-9), 1)
        change = (wanted - self.velocity) * min(dt / self.lag_s, 1)
        self.velocity += change * min(self.accel * dt / (np.linalg.norm(change) + 1e-9), 1)
        self.position = self.position + dt * (self.velocity + self.creep)
        self.attitude = (*self.attitude[:2], self.attitude[2] + dt * self._yaw_rate)
        self.position[2] = max(self.position[2], self.ground_z)

    def _where(self, error):
        x, y, z = self.position + error
        bearing, origin = math.degrees(math.atan2(x, y)), self._origin
        lon, lat, _ = GEOD.fwd(origin.lon_deg, origin.lat_deg, bearing, math.hypot(x, y))
        return round(lat * 1e7), round(lon * 1e7), round((GROUND_M + z) * 1e3)

    def _send(self, message):
        ms, out = round((self.t - self._booted_t) * 1e3), self._mav
        if message == 0:
            px4, flying = self._firmware == "px4", self.armed and not self.landed
            flags = 128 * self.armed | 1 | (0x1C if px4 else 8) * (self.mode != "loiter")
            custom = CUSTOM_MODES[self._firmware]["loiter" if px4 and self.failsafe else self.mode]
            status = 5 if self.failsafe else 4 if flying or (px4 and self.armed) else 3
            out.heartbeat_send(self.kind, 12 if px4 else 3, flags, custom, status)
        elif message == 245:
            out.extended_sys_state_send(0, 1 if self.landed else 3 if self.taking_off else 2)
        elif message == 33:
            lat, lon, mm = self._where(self.filter_error)
            above_home = mm - round((GROUND_M + self.height_origin) * 1e3) * self.has_home
            out.global_position_int_send(ms, lat, lon, mm, above_home, 0, 0, 0, 0)
        elif message == 24:
            out.gps_raw_int_send(ms * 1000, 3, *self._where(self.gnss_error), 100, 100, 0, 0, 12)
        elif message == 30:
            out.attitude_send(ms, *self.attitude, 0, 0, 0)
        elif message == 285:
            for number, (flags, (x, y, z, w)) in self.gimbals.items():
                turn = [w, x, y, z]
                out.gimbal_device_attitude_status_send(0, 0, ms, flags, turn, *[0] * 6, number)
        elif message == 1:
            out.sys_status_send(0, 0, 0, 0, 12000, -1, round(self.battery), 0, 0, 0, 0, 0, 0)
