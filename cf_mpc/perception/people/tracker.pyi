from typing import Any

from cf_mpc.kinematics.geometry import Points
from cf_mpc.perception.people.person import Person
from cf_mpc.perception.people.segments import Segments

HIDDEN_FOR: float
MOST_TRACKS: int

class Tracker:
    trails: list[tuple[complex, complex, float]]
    def people(self, time: float) -> list[Person]: ...
    def bystanders(self, time: float) -> list[Person]: ...
    def on_people(self, points: Points, time: float, fringe: float) -> Any: ...
    def take(self, segments: Segments) -> Any: ...
