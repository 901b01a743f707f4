"""PX4's or ArduCopter's own simulator, with an operator, and a radio that can fail.

A simulator listens on every address, so these refuse to start unless loopback is the only one.
"""

import atexit
import contextlib
import math
import os
import select
import signal
import socket
import subprocess
import tempfile
from collections import deque
from pathlib import Path

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mav

from firefront_core.ground.projection import WGS84, Projector, map_crs

GROUND_M, PATIENCE_S = 600.0, 20


def bound(port=0):
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", port))
    udp.setblocking(False)
    return udp


def waiting(udp):
    while True:
        try:
            yield udp.recvfrom(65536)
        except (BlockingIOError, ConnectionRefusedError):
            return


class Radio:
    """Carries a simulator's port to Firefront's."""

    def __init__(self):
        self.cut, self.delay_s, self._peer, self._queue = False, 0.0, None, deque()
        self._air, self._ground = bound(), bound()
        with bound() as free:
            self._own = free.getsockname()
        self.port, self.link = self._air.getsockname()[1], f"udpin:127.0.0.1:{self._own[1]}"

    def carry(self, t):
        for data, peer in waiting(self._air):
            self._peer = peer
            self._queue.append((t + self.delay_s, self._ground, data, self._own))
        for data, _ in waiting(self._ground):
            self._queue.append((t, self._air, data, self._peer))
        while self._queue and self._queue[0][0] <= t:
            _, udp, data, to = self._queue.popleft()
            if to and not self.cut:
                udp.sendto(data, to)

    def close(self):
        self._air.close()
        self._ground.close()


class Simulator:
    """It is paused between steps, so a busy machine slows it and changes nothing else."""

    def __init__(self, program, origin, place, number=1, speed=10, parameters=None):
        if [name for _, name in socket.if_nameindex()] != ["lo"]:
            raise SystemExit("Run this under `unshare --net`, after `ip link set lo up`.")
        self.t, self.position, self.velocity = 0.0, np.r_[place, 0.0], np.zeros(3)
        self.number, self.radio, self.last, self.texts = number, Radio(), {}, []
        self._to_map, self._to_earth = (
            Projector(*pair) for pair in ((WGS84, map_crs(origin)), (map_crs(origin), WGS84))
        )
        self._udp, self._peer, self._folder = bound(), None, tempfile.TemporaryDirectory()
        self.mav = mav.MAVLink(self, 255, 190)
        self.mav.robust_parsing = True
        lon, lat = self._to_earth(np.array([place], float))[0]
        words, variables = self._command(Path(program).resolve(), lat, lon, speed, parameters or {})
        self._process = subprocess.Popen(
            list(map(str, words)),
            cwd=self._folder.name,
            env=os.environ | variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        atexit.register(self.close)

    @staticmethod
    def booted(program, *arguments, **keys):
        """PX4 now and then hangs as its start-up script stops its ports, so it gets three tries."""
        kind = Px4 if Path(program).name == "px4" else ArduCopter
        for _ in range(3):
            simulator = kind(program, *arguments, **keys)
            with contextlib.suppress(TimeoutError):
                simulator.run_to(0.1)
                return simulator
            simulator.close()
        raise TimeoutError(f"{program} does not start")

    def write(self, data):
        if self._peer:
            self._udp.sendto(data, self._peer)

    def run_to(self, t):
        self.radio.carry(self.t)
        self._process.send_signal(signal.SIGCONT)
        while self.t < t - 1e-6:
            if not select.select([self._udp], [], [], PATIENCE_S)[0]:
                raise TimeoutError("the simulator has stopped")
            for data, peer in waiting(self._udp):
                self._peer = peer
                for message in self.mav.parse_buffer(data) or []:
                    self._note(message)
        self._process.send_signal(signal.SIGSTOP)
        self.radio.carry(self.t)

    def _note(self, message):
        if (message.get_srcSystem(), message.get_srcComponent()) == (self.number, 1):
            self.last[kind := message.get_type()] = message
            if kind == "STATUSTEXT":
                self.texts.append(message.text)
            if kind == "HEARTBEAT":
                self.mav.heartbeat_send(mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0)
            if kind == "SYSTEM_TIME":
                self.t = message.time_boot_ms / 1e3
            self._hear(kind, message)

    def _is_at(self, lat_deg, lon_deg, height_m, north_east_down):
        self.position = np.r_[self._to_map(np.array([[lon_deg, lat_deg]]))[0], height_m - GROUND_M]
        self.velocity = np.array(north_east_down)[[1, 0, 2]] * [1, 1, -1]

    def do(self, command, *values):
        self.mav.command_long_send(self.number, 1, command, 0, *values, *[0] * (7 - len(values)))

    def set(self, name, value):
        self.mav.param_set_send(self.number, 1, name.encode(), value, mav.MAV_PARAM_TYPE_REAL32)

    def arm(self):
        self.do(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def switch(self, mode):
        self.do(mav.MAV_CMD_DO_SET_MODE, 1, *self.MODES[mode])

    def move_home(self, east_m, up_m):
        lon, lat = self._to_earth(self.position[None, :2] + [east_m, 0])[0]
        where = round(lat * 1e7), round(lon * 1e7), GROUND_M + up_m
        self.mav.command_int_send(self.number, 1, 0, mav.MAV_CMD_DO_SET_HOME, *[0] * 6, *where)

    @property
    def armed(self):
        return "HEARTBEAT" in self.last and bool(self.last["HEARTBEAT"].base_mode & 128)

    @property
    def mode(self):
        custom = self.last["HEARTBEAT"].custom_mode if "HEARTBEAT" in self.last else None
        return next((name for name in self.MODES if self._custom(name) == custom), custom)

    def take_off(self):
        """What an operator would do next, if anything. Call it about once a second."""
        if not self.armed:
            self.switch(self.ARMS_IN) if self.mode != self.ARMS_IN else self.arm()
        elif self.position[2] < 0.5:
            self._lift()
        elif self.position[2] > 3:
            self.switch("guided")
        return self.position[2] > 3 and self.mode == "guided"

    def close(self):
        atexit.unregister(self.close)
        os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        for part in (self._udp, self.radio):
            part.close()
        self._folder.cleanup()


class ArduCopter(Simulator):
    MODES, ARMS_IN = {"guided": [4], "hold": [17], "land": [9], "follow": [23]}, "guided"

    def _command(self, program, lat, lon, speed, parameters):
        defaults = program.parents[3] / "Tools/autotest/default_params/copter.parm"
        own = {"BATT_CAPACITY": 1_000_000, "BATT_FS_LOW_ACT": 2} | parameters
        Path(self._folder.name, "own.parm").write_text(
            "".join(f"{name} {value}\n" for name, value in own.items())
        )
        return [
            *(program, "--model", "+", "--home", f"{lat},{lon},{GROUND_M},0", "--speedup", speed),
            *("-I", self.number - 1, "--sysid", self.number, "--defaults", f"{defaults},own.parm"),
            *("--serial0", f"udpclient:127.0.0.1:{self._udp.getsockname()[1]}"),
            *("--serial1", f"udpclient:127.0.0.1:{self.radio.port}"),
        ], {}

    def _hear(self, kind, message):
        if kind == "HEARTBEAT" and not {"SYSTEM_TIME", "SIM_STATE"} <= set(self.last):
            for wanted in (mav.MAVLINK_MSG_ID_SYSTEM_TIME, mav.MAVLINK_MSG_ID_SIM_STATE):
                self.do(mav.MAV_CMD_SET_MESSAGE_INTERVAL, wanted, 50_000)
        elif kind == "SIM_STATE":
            velocity = message.vn, message.ve, message.vd
            self._is_at(message.lat_int / 1e7, message.lon_int / 1e7, message.alt, velocity)

    def _custom(self, mode):
        return self.MODES[mode][0]

    def _lift(self):
        self.do(mav.MAV_CMD_NAV_TAKEOFF, *[0] * 6, 5)

    def shift_gnss(self, east_m, north_m):
        self.set("SIM_GPS1_GLTCH_X", north_m / 111_200)
        self.set("SIM_GPS1_GLTCH_Y", east_m / 111_200 / math.cos(math.radians(self._lat())))

    def _lat(self):
        return self.last["SIM_STATE"].lat_int / 1e7

    def blow(self, speed_mps, from_deg):
        self.set("SIM_WIND_SPD", speed_mps)
        self.set("SIM_WIND_DIR", from_deg)


class Px4(Simulator):
    """Its own receiver cannot be made to jump, so the fixes are made here, from the truth."""

    MODES, ARMS_IN = {"guided": [6, 0], "hold": [4, 3], "land": [4, 6]}, "hold"

    def _command(self, program, lat, lon, speed, parameters):
        self._gnss_shift, self._fixed_t, self._rng = np.zeros(2), 0.0, np.random.default_rng(0)
        self._receiver = mav.MAVLink(self, self.number, mav.MAV_COMP_ID_GPS)
        operator, own = 18570 + self.number, 14580 + self.number
        given = {"COM_OBL_RC_ACT": 5, "COM_RC_IN_MODE": 4, "MAV_USEHILGPS": 1}
        given |= {
            "COM_OF_LOSS_T": 1,
            "COM_LOW_BAT_ACT": 3,
        } | parameters  # the first is scaled by speed
        script = [
            ". etc/init.d-posix/rcS",
            "sensor_gps_sim stop",
            "logger stop",
            "mavlink stop-all",
            *(f"param set {name} {value}" for name, value in given.items()),
            "param set SIM_BAT_MIN_PCT 100",
            f"mavlink start -x -u {operator} -r 400000 -m custom -o {self._udp.getsockname()[1]}",
            f"mavlink stream -r 25 -s HIL_STATE_QUATERNION -u {operator}",
            f"mavlink stream -r 10 -s HEARTBEAT -u {operator}",
            f"mavlink stream -r 20 -s SYSTEM_TIME -u {operator}",
            f"mavlink start -x -u {own} -r 400000 -m minimal -o {self.radio.port}",
        ]
        Path(self._folder.name, "own.rc").write_text("\n".join(script) + "\n")
        home = {"PX4_HOME_LAT": lat, "PX4_HOME_LON": lon, "PX4_HOME_ALT": GROUND_M}
        variables = home | {"PX4_SIM_MODEL": "sihsim_quadx", "PX4_SIM_SPEED_FACTOR": speed}
        words = [program, "-d", "-i", self.number - 1, "-w", ".", "-s", "own.rc"]
        return [*words, program.parents[1] / "etc"], {k: str(v) for k, v in variables.items()}

    def _hear(self, kind, message):
        if kind != "HIL_STATE_QUATERNION":
            return
        cm_per_s = message.vx, message.vy, message.vz
        self._is_at(
            message.lat / 1e7, message.lon / 1e7, message.alt / 1e3, np.divide(cm_per_s, 100)
        )
        if self.t >= self._fixed_t + 0.1:
            self._fixed_t, noise = self.t, self._rng.normal(0, [0.2, 0.2, 0.5])
            lon, lat = self._to_earth(self.position[None, :2] + self._gnss_shift + noise[:2])[0]
            where = round(lat * 1e7), round(lon * 1e7), round(message.alt + 1e3 * noise[2])
            speed = round(math.hypot(*cm_per_s[:2]))
            self._receiver.hil_gps_send(0, 3, *where, 90, 180, speed, *cm_per_s, 65535, 12)

    def _custom(self, mode):
        main, sub = self.MODES[mode]
        return main << 16 | sub << 24

    def _lift(self):
        self.do(mav.MAV_CMD_NAV_TAKEOFF, *[math.nan] * 6, GROUND_M + 5)

    def shift_gnss(self, east_m, north_m):
        self._gnss_shift = np.array([east_m, north_m])

    def blow(self, speed_mps, from_deg):
        """Its built-in simulator has no wind."""
