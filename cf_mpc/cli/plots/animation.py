"""A trip as a small GIF: the truth, and what the controller made of it."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
from PIL import Image, ImageColor

from cf_mpc.cli.plots.scenery import ICE, PERSON, SOLID, circle, draw_world, frame_about, rim
from cf_mpc.cli.plots.style import AMBER, BLUE, PURPLE, RED, TEAL
from cf_mpc.errors import InputError
from cf_mpc.kinematics.geometry import NO_POINTS, Points
from cf_mpc.perception.people.person import Person
from cf_mpc.sim.bodies import TrueState
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.simulated_trip import SimulatedTrip

_EVERY = 0.1  # s between frames
_MOST_FRAMES = 180  # a longer trip is sped up
_WIDTH, _MOST_HEIGHT, _LEGEND, _DPI = 650, 450, 28, 100  # pixels
_PALE = 0.4  # the opacity of what is drawn faintly
_LAST_FRAME = 1.5  # s
_AHEAD = 2.0  # s of each person's prediction


class _Frame(NamedTuple):
    """One moment, in the world's frame."""

    time: float
    body: TrueState
    people: Points
    legs: Points
    tracks: list[Person]
    way: Points
    chosen_way: Points
    collisions: int


class Film:
    """Pass `shoot` to `SimulatedTrip.run` as its `until`, and then `save`."""

    def __init__(self, trip: SimulatedTrip) -> None:
        self._trip, self._world = trip, trip.simulator.world or World()
        self._frames: list[_Frame] = []

    def shoot(self, trip: SimulatedTrip) -> None:
        """Keep this moment, if a frame is due."""
        if trip.record.time < len(self._frames) * _EVERY - 1e-6:
            return
        supervisor, crowd, drift = trip.supervisor, self._world.crowd, trip.simulator.tyres.drift
        frame = _Frame(
            trip.record.time,
            trip.simulator.body,
            crowd.places if crowd else NO_POINTS,
            crowd.outline().centres if crowd else NO_POINTS,
            [each._replace(position=each.position - drift) for each in supervisor.people()],
            np.array(supervisor.planned_path(), complex) - drift,
            supervisor.chosen_way() - drift,
            trip.record.collisions,
        )
        self._frames.append(frame)

    def save(self, path: Path) -> None:
        """Write the GIF. Its frames share one palette, so that only what moves takes room."""
        stride = math.ceil(len(self._frames) / _MOST_FRAMES)
        screen = _Screen(self._trip, self._world)
        pictures = [screen.picture(frame) for frame in self._frames[::-stride][::-1]]
        palette = _palette()
        first, *rest = (_in_colours(picture, palette) for picture in pictures)
        durations = [1000 * _EVERY] * len(rest) + [1000 * _LAST_FRAME]
        try:
            first.save(path, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
        except OSError as error:
            raise InputError("--animate", f"{path}: {error.strerror}") from None


def _palette() -> Image.Image:
    """Return our own colours, in full and pale. So few of them keep the file small."""
    inks = np.array([ImageColor.getrgb(each) for each in (SOLID, PERSON, AMBER, BLUE, PURPLE)])
    others = [ImageColor.getrgb(each) for each in ("white", ICE, TEAL, RED)]
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.vstack([others, inks, 255 - _PALE * (255 - inks)]).astype("u1").tobytes())
    return palette


def _in_colours(picture: Any, palette: Image.Image) -> Image.Image:
    return Image.fromarray(picture).quantize(palette=palette, dither=0)  # type: ignore[arg-type]


class _Screen:
    """Draws the world once, and each frame over it."""

    def __init__(self, trip: SimulatedTrip, world: World) -> None:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        self._record, self._contacts, self._crowd = (
            trip.record,
            trip.simulator.contacts,
            world.crowd,
        )
        goal = complex(*(trip.supervisor.settings.goal or (0, 0)))
        left, right, bottom, top = frame_about(world, [goal, *trip.record.path])
        height = min(round(_WIDTH * (top - bottom) / (right - left)), _MOST_HEIGHT) + _LEGEND
        height += -height % 25  # exact in inches, or the last row would never be wiped
        figure = Figure((_WIDTH / _DPI, height / _DPI), _DPI)
        FigureCanvasAgg(figure)
        self._canvas = cast(Any, figure.canvas)
        self._axes: Any = figure.add_axes((0, _LEGEND / height, 1, 1 - _LEGEND / height))
        draw_world(self._axes, world)
        self._axes.plot(goal.real, goal.imag, "*", color=TEAL, markersize=15)
        self._axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        self._axes.set_axis_off()
        self._add_legend(figure)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(figure.bbox)

    def picture(self, frame: _Frame) -> Any:
        """Return a frame's pixels."""
        self._canvas.restore_region(self._background)
        gone = int(np.searchsorted(self._record.times, frame.time, side="right"))
        self._line(self._record.path[:gone], color=AMBER, linewidth=1.5, alpha=_PALE)
        for place, radius in zip(
            frame.people, self._crowd.radii if self._crowd else (), strict=True
        ):
            self._fill(place + circle(radius), color=PERSON, alpha=_PALE)
        self._line(frame.legs, color=SOLID, linestyle="", marker="o", markersize=3)
        for person in frame.tracks:
            style = {"color": BLUE, "linewidth": 1.2, "alpha": _PALE if person.hidden else 1}
            self._line(person.position + circle(person.radius), **style)
            self._line([person.position, person.after(_AHEAD).position], **style)
        self._line(frame.chosen_way, color=PURPLE, linewidth=1.6, marker="o", markersize=2.5)
        self._line(frame.way, color=AMBER, linewidth=2.5)
        self._draw_robot(frame)
        label = self._axes.figure.text(0.985, 0.02, f"{frame.time:.1f} s", ha="right", fontsize=9)
        self._show(label)
        return np.array(self._canvas.buffer_rgba())[:, :, :3]

    def _add_legend(self, figure: Any) -> None:
        keys = {"plan": AMBER}
        if self._crowd:
            keys |= {"way chosen": PURPLE, f"tracked, and {_AHEAD:g} s ahead": BLUE}
        for label, colour in keys.items():
            self._axes.plot([], [], color=colour, linewidth=2, label=label)
        figure.legend(loc="lower left", ncol=3, frameon=False, fontsize=9, borderaxespad=0.3)

    def _draw_robot(self, frame: _Frame) -> None:
        outline = rim(self._contacts.shape) if self._contacts else circle(0.1)
        self._fill(frame.body.pose.place(outline), color=AMBER)
        nose = frame.body.pose.place(np.array([0, outline.real.max()]))
        self._line(nose, color=SOLID, linewidth=1.5)
        if self._contacts:
            self._line(
                self._contacts.places[: frame.collisions], color=RED, linestyle="", marker="X"
            )

    def _line(self, points: Any, **style: Any) -> None:
        self._show(*self._axes.plot(np.real(points), np.imag(points), **style))

    def _fill(self, points: Points, **style: Any) -> None:
        self._show(*self._axes.fill(points.real, points.imag, linewidth=0, **style))

    def _show(self, artist: Any) -> None:
        self._axes.draw_artist(artist)
        artist.remove()
