"""People on the stage: where each is and may soon be, and the way chosen among them."""

from __future__ import annotations

from visualization_msgs.msg import Marker

from cf_mpc.nodes.view.pen import DARK_GREEN, TEAL, Pen, faded
from cf_mpc.robot.supervisor import Supervisor

_AHEAD = (1.0, 2.0)  # s


def draw_people(pen: Pen, supervisor: Supervisor) -> None:
    """Draw the tracks, and the chosen way if there is one."""
    for index, person in enumerate(supervisor.people()):
        here, colour = person.position, faded(TEAL, 0.35 if person.hidden else 0.9)
        pen.disc("people", here, person.radius, colour, layer=2, index=index)
        later = [person.after(seconds) for seconds in _AHEAD]
        pen.arrow("people_velocity", here, later[-1].position - here, colour, 3, index=index)
        for number, each in enumerate(later, start=len(_AHEAD) * index):
            size = each.radius + each.doubt
            pen.disc("people_later", each.position, size, faded(TEAL, 0.12), index=number)
    if len(way := supervisor.chosen_way()) > 1:
        start, offsets = complex(way[0]), (way - way[0]).tolist()
        pen.line("chosen_way", start, offsets, DARK_GREEN, 4)
        size = 8 * pen.pixel
        pen.shape(
            "chosen_way",
            Marker.SPHERE_LIST,
            start,
            DARK_GREEN,
            size * (1 + 1j),
            layer=2,
            index=1,
            depth=size,
            points=offsets,
        )
