from cf_mpc.kinematics.geometry import Points
from cf_mpc.perception.sight import Sight

class Segments:
    edges: Points
    def __init__(self, scan: Sight) -> None: ...
