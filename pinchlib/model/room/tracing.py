"""The image method in a box, compiled. Its plain form is ``tests/reference_room.py``.

Mirror the room in its walls again and again, so that copies of it tile all space. A path that
bounces is then a straight line from the antenna to the user's image in one of those copies, and it
bounces wherever that line passes from one copy to the next. Image (i, j, k) is i copies along x, j
along y and k along z.
"""

import math
from typing import NamedTuple

import numpy as np

from pinchlib._compiler.jit import kernel
from pinchlib.model.hardware.antennas import Antennas, place_of
from pinchlib.model.multipath.paths import NO_PATH
from pinchlib.model.multipath.propagation import (
    Physics,
    guided_amplitude,
    los_probability,
    path_delay,
    path_tap,
)
from pinchlib.model.room.obstacles import Crowd, draw_crowd, is_in_the_way, list_blockers, seen_by
from pinchlib.model.room.shadows import Vector, behind_screen
from pinchlib.model.room.surfaces import fresnel
from pinchlib.model.sampling.splitmix import next_uniform

MAX_BOUNCES = 3
#: The part of a leg below the cylinders' top runs from (x0, y0) to (x1, y1). Prolonged both ways to
#: the whole path's length, the leg starts at (x, y, z) and goes the step (dx, dy, dz). That is the
#: straight line to the image, mirrored.
_LEG = np.dtype([(key, float) for key in ("x0", "y0", "x1", "y1", "x", "y", "z", "dx", "dy", "dz")])


class Box(NamedTuple):
    """A room, in the form that kernels take."""

    low: Vector  # The corner with the smallest x, y and z.
    size: Vector
    images: np.ndarray  # (P, 3), with the direct path first
    walls: complex
    floor: complex
    ceiling: complex
    cylinders: bool  # If not, each path is blocked on its own.
    radius: float
    top: float  # The z of the cylinders' tops.
    density: float
    weakest: float  # The amplitude below which a path is left out, over the user's strongest.
    leak: float  # The share of its amplitude that a blocked path keeps,
    knife_edge: bool  # unless each cylinder diffracts it.
    wavelength: float


@kernel
def trace_drops(
    physics: Physics,
    box: Box,
    antennas: Antennas,
    users: np.ndarray,
    draws: np.ndarray,
    keys: np.ndarray,
    taps: np.ndarray,
    delays: np.ndarray,
) -> None:
    """Fill in the (T, M, N, P) taps and delays, for the (T, M, 2) users of T drops.

    The (T, M, mounts) ``draws`` decide the paper's blockage, and the (T,) ``keys`` all else.
    """
    state = np.empty(1, np.uint64)
    for t in range(len(users)):
        state[0] = keys[t]
        crowd = draw_crowd(box.size[0], box.size[1], box.radius, box.density, state)
        for m in range(users.shape[1]):
            user = users[t, m, 0], users[t, m, 1], 0.0
            seen = seen_by(crowd, user[0], user[1])
            _trace(physics, box, antennas, user, seen, draws[t, m], state, taps[t, m], delays[t, m])


@kernel
def _trace(
    physics: Physics,
    box: Box,
    antennas: Antennas,
    user: Vector,
    crowd: Crowd,
    draws: np.ndarray,
    state: np.ndarray,
    taps: np.ndarray,
    delays: np.ndarray,
) -> None:
    """Fill in the (N, P) paths to one user."""
    n_antennas, n_images = taps.shape
    attenuation = np.empty(n_antennas)
    for n in range(n_antennas):
        attenuation[n] = guided_amplitude(physics, place_of(antennas[n], user[0], user[1]).along)
    magnitudes = np.empty(taps.shape)  # As if nothing were blocked.
    # The bounces of one path in their order: how far along it, on which axis, and on what.
    fractions, axes = np.empty(MAX_BOUNCES + 1), np.empty(MAX_BOUNCES + 1, np.int64)
    surfaces = np.empty(MAX_BOUNCES + 1, np.complex128)
    legs, blockers = np.empty(MAX_BOUNCES + 1, _LEG), np.empty(len(crowd.x), np.uint64)
    screen = 2 * box.radius, box.top - box.low[2], box.top, box.wavelength

    for p in range(n_images):
        image = box.images[p, 0], box.images[p, 1], box.images[p, 2]
        end = (
            _mirrored(user[0], image[0], box.low[0], box.size[0]),
            _mirrored(user[1], image[1], box.low[1], box.size[1]),
            _mirrored(user[2], image[2], box.low[2], box.size[2]),
        )
        mount, draw = -1, 0.0
        for n in range(n_antennas):
            x, y, along = place_of(antennas[n], user[0], user[1])
            x += antennas[n]["offset"]
            start, step = (x, y, physics.height), (end[0] - x, end[1] - y, end[2] - physics.height)
            length = math.sqrt(step[0] ** 2 + step[1] ** 2 + step[2] ** 2)
            delay = delays[n, p] = path_delay(physics, along, length)

            count = 0
            for axis in range(3):
                for crossed in range(abs(image[axis])):
                    plane = crossed + 1 if image[axis] > 0 else -crossed
                    away = box.low[axis] + plane * box.size[axis] - start[axis]
                    share = away / step[axis] if step[axis] != 0 else 0.0
                    i = count
                    while i > 0 and fractions[i - 1] > share:
                        fractions[i] = fractions[i - 1]
                        axes[i] = axes[i - 1]
                        surfaces[i] = surfaces[i - 1]
                        i -= 1
                    fractions[i], axes[i] = share, axis
                    surfaces[i] = box.walls if axis < 2 else box.ceiling if plane % 2 else box.floor
                    count += 1
            fractions[count], axes[count] = 1.0, -1

            if box.cylinders:
                # These loops stay here, for speed: a kernel would count its arrays' references.
                left = 1.0
                for j in range(_low_legs(box.top, start, step, fractions, axes, count, legs)):
                    leg = legs[j]
                    low = leg["x0"], leg["y0"], leg["x1"], leg["y1"]
                    if box.knife_edge:
                        for k in range(list_blockers(crowd, *low, blockers)):
                            left *= _behind(crowd.x[blockers[k]], crowd.y[blockers[k]], screen, leg)
                    elif is_in_the_way(crowd, *low):
                        left = box.leak
                        break
            else:
                if antennas[n]["mount"] != mount:
                    mount = antennas[n]["mount"]
                    draw = next_uniform(state) if p else draws[mount]
                left = 1.0 if draw < los_probability(physics, length) else box.leak
            tap = 0j
            if left > 0 or box.weakest > 0:
                tap = path_tap(physics, attenuation[n], length, delay)
                if count:
                    direction = step[0] / length, step[1] / length, step[2] / length
                    tap *= _reflected(direction, axes, surfaces, count)
            if box.weakest > 0:
                magnitudes[n, p] = abs(tap)
            taps[n, p] = left * tap if left > 0 else 0j

    if box.weakest > 0:
        lowest = box.weakest * magnitudes.max()
        for n in range(n_antennas):
            for p in range(n_images):
                if magnitudes[n, p] < lowest:
                    taps[n, p], delays[n, p] = 0j, NO_PATH


@kernel
def _mirrored(place: float, copy: int, low: float, size: float) -> float:
    """Where a coordinate lies in another copy of the room. Every other copy is flipped."""
    return place + copy * size if copy % 2 == 0 else 2 * low + (copy + 1) * size - place


@kernel
def _low_legs(
    top: float,
    start: Vector,
    step: Vector,
    fractions: np.ndarray,
    axes: np.ndarray,
    count: int,
    legs: np.ndarray,
) -> int:
    """Follow a path through the real room. Fill in, and count, the legs that dip below ``top``."""
    (x, y, z), (dx, dy, dz), done, found = start, step, 0.0, 0
    for i in range(count + 1):
        share = fractions[i] - done
        next_z = z + share * dz
        if min(z, next_z) < top:
            enter = 0.0 if z < top else (top - z) / dz
            leave = share if next_z < top else (top - z) / dz
            leg, found = legs[found], found + 1
            leg["x0"], leg["y0"] = x + enter * dx, y + enter * dy
            leg["x1"], leg["y1"] = x + leave * dx, y + leave * dy
            leg["x"], leg["y"], leg["z"] = x - done * dx, y - done * dy, z - done * dz
            leg["dx"], leg["dy"], leg["dz"] = dx, dy, dz
        x, y, z, done = x + share * dx, y + share * dy, next_z, fractions[i]
        dx = -dx if axes[i] == 0 else dx
        dy = -dy if axes[i] == 1 else dy
        dz = -dz if axes[i] == 2 else dz
    return found


@kernel
def _behind(x: float, y: float, screen: tuple[float, ...], leg: np.void) -> float:
    """The share of the amplitude that a cylinder at (x, y) leaves on this leg."""
    width, height, top, wavelength = screen
    centre = x - leg["x"], y - leg["y"], top - height / 2 - leg["z"]
    return behind_screen((leg["dx"], leg["dy"], leg["dz"]), centre, width, height, wavelength)


@kernel
def _reflected(direction: Vector, axes: np.ndarray, surfaces: np.ndarray, count: int) -> complex:
    """The share of a vertical field that reaches a vertical antenna after these bounces.

    Along the straight line to the image, the field has a vertically and a horizontally polarised
    part. A bounce multiplies the part in its plane of incidence by -TM, and the rest by TE.
    """
    flat = math.sqrt(direction[0] ** 2 + direction[1] ** 2)
    cos_azimuth, sin_azimuth = (
        (direction[0] / flat, direction[1] / flat) if flat > 0 else (1.0, 0.0)
    )
    vertical, horizontal = 1 + 0j, 0j
    for i in range(count):
        te, tm = fresnel(surfaces[i], abs(direction[axes[i]]))
        if axes[i] == 2:  # The mirror also turns the receiver upside down, which flips the signs.
            vertical, horizontal = tm * vertical, -te * horizontal
            continue
        # The wall's normal, in the field's two directions.
        if axes[i] == 0:
            u, v = direction[2] * cos_azimuth, -sin_azimuth
        else:
            u, v = direction[2] * sin_azimuth, cos_azimuth
        size = u * u + v * v
        extra = (-tm - te) * (u * vertical + v * horizontal) * (1 / size if size > 0 else 0.0)
        vertical, horizontal = te * vertical + u * extra, te * horizontal + v * extra
    return vertical
