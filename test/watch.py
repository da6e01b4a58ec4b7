"""A robot that only looks at a simulated world."""

import math

import numpy as np

from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.perception.cleaning.scan_filter import ScanFilter
from cf_mpc.perception.scan import PlacedScan
from cf_mpc.perception.scene import Scene
from cf_mpc.sim.ground.people import Robot
from cf_mpc.sim.ground.shapes import walls
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.scanner import Scanner
from cf_mpc.sim.settings import SimulatorSettings

ROOM = walls(-7 - 7j, 9 - 7j, 9 + 7j, -7 + 7j, -7 - 7j)
COARSE = {"scan_rate": 5, "scan_beams": 360}


class Watch:
    """A robot at `pose(t)` that believes itself `error(t)` further on, and only looks."""

    def __init__(self, people=(), shapes=(), pose=lambda t: Pose(), error=lambda t: 0j, **scanner):
        self.world, self.scene, self.now = World(shapes, people=people), Scene(0.3), 0.0
        scanner = {"scan_beams": 720, "scan_noise": 0.01, "scan_range": 10} | scanner
        settings = SimulatorSettings(drive="differential", **scanner)
        self._scanners = [Scanner(settings, self.world)]
        if settings.second_scan_pose:
            self._scanners.append(Scanner(settings, self.world, second=True))
        self._filters = [ScanFilter(Footprint(0.3)) for _ in self._scanners]
        self._pose, self._error, self._count = pose, error, 0
        self.lost, self.random = 0.0, np.random.default_rng(0)
        self._step = 1 / settings.scan_rate / len(self._scanners)

    def run(self, seconds):
        """Return the people after each scan."""
        return [self._look() for _ in range(round(seconds / self._step))]

    def _look(self):
        self._count += 1
        self.now, turn = self._count * self._step, self._count % len(self._scanners)
        scanner, body = self._scanners[turn], self._pose(self.now)
        if self.world.crowd:
            self.world.crowd.advance(self._step, Robot(body.position, 0j, 0.3))
        scan = scanner.scan(self.now, body)
        scan.ranges[self.random.random(len(scan.ranges)) < self.lost] = math.inf
        body = body._replace(position=body.position + self._error(self.now))
        beams = self._filters[turn].clean(scan, scanner.mount, body, blank_is_free=False)
        self.scene.take(PlacedScan(beams, scanner.frame, self.now, scanner.mount, body))
        return self.scene.people(self.now)
