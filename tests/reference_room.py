"""A box room, traced the slow way: every order of surfaces is tried, with real 3D vectors.

It shares no geometry and no formula with pinchlib.
"""

import itertools

import numpy as np

from .reference import C


def planes(scenario, room, eps):
    """(axis, coordinate, permittivity) of each surface. ``eps`` is for walls, floor and ceiling."""
    half, top = scenario.width_m / 2, scenario.height_m + room.headroom_m
    walls = [(0, 0), (0, scenario.length_m), (1, -half), (1, half)]
    found = [(*wall, eps[0]) for wall in walls]
    return [*found, (2, -room.user_height_m, eps[1]), (2, top, eps[2])]


def corners(order, antenna, user, box):
    """The points of the path that meets the planes in this order, or None if there is none."""
    sources = [antenna]
    for axis, place, _ in order:
        sources.append(sources[-1].copy())
        sources[-1][axis] = 2 * place - sources[-1][axis]
    points = [user]
    for (axis, place, _), source in zip(order[::-1], sources[:0:-1], strict=True):
        share = (place - points[0][axis]) / (source[axis] - points[0][axis])
        point = points[0] + share * (source - points[0])
        if not 0 < share < 1 or (point < box[0] - 1e-9).any() or (point > box[1] + 1e-9).any():
            return None
        points.insert(0, point)
    return np.array([antenna, *points])


def zenith(direction):
    theta, phi = np.arccos(direction[2]), np.arctan2(direction[1], direction[0])
    return np.array([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)])


def amplitude(points, order):
    """Carry a vertical field through each bounce, and project it on a vertical antenna."""
    legs = np.diff(points, axis=0)
    legs /= np.linalg.norm(legs, axis=1, keepdims=True)
    field = zenith(legs[0]).astype(complex)
    for (axis, _, eps), before, after in zip(order, legs, legs[1:], strict=False):
        cosine, across = abs(before[axis]), np.cross(before, np.eye(3)[axis])
        across /= np.linalg.norm(across)
        root = np.sqrt(eps - 1 + cosine**2 + 0j)
        te, tm = (cosine - root) / (cosine + root), (eps * cosine - root) / (eps * cosine + root)
        in_plane = field @ np.cross(across, before)
        field = te * (field @ across) * across + tm * in_plane * np.cross(across, after)
    return field @ zenith(-legs[-1])


def trace(scenario, room, eps, x, user, y=0):
    """(delay through the air, tap through the air, points) of each path, earliest first."""
    surfaces = planes(scenario, room, eps)
    box = np.reshape([place for _, place, _ in surfaces], (3, 2)).T
    ends = np.array([x, y, scenario.height_m]), np.array([*user, 0.0])
    wavelength, paths = C / scenario.carrier_hz, []
    for count in range(room.bounces + 1):
        for order in itertools.product([s for s in surfaces if s[2] is not None], repeat=count):
            repeats = any(a == b for a, b in itertools.pairwise(order))
            if not repeats and (points := corners(order, *ends, box)) is not None:
                r = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
                free = wavelength / (4 * np.pi * r) * np.exp(-2j * np.pi * r / wavelength)
                paths.append((r / C, free * amplitude(points, order), points))
    return sorted(paths, key=lambda path: path[0])


def inside(a, b, centres, radius, top):
    """Whether the leg from a to b is ever in each cylinder: solve for its entry and its exit."""
    offset, step = a[:2] - centres, (b - a)[:2]
    half, rest = offset @ step, (offset**2).sum(axis=1) - radius**2
    square = half**2 - (step @ step) * rest
    ends = (-half + np.array([[-1], [1]]) * np.sqrt(np.maximum(square, 0))) / (step @ step)
    enter, leave = ends.clip(0, 1)
    lowest = a[2] + np.minimum(enter * (b - a)[2], leave * (b - a)[2])
    return (leave > enter) & (lowest < top)


def hits(points, centres, radius, top):
    """Whether any leg of a path is inside any cylinder."""
    return any(inside(a, b, centres, radius, top).any() for a, b in itertools.pairwise(points))


def view(start, end, centre, size, wavelength):
    """F1 + F2 of 3GPP's blockage model B, for points in a plane, from the edges' own places."""
    ahead = (end - start) / np.linalg.norm(end - start)
    if not (centre - start) @ ahead > 0 > (centre - end) @ ahead:
        return 0
    total = 0
    for outwards in np.array([[-ahead[1], ahead[0]], [ahead[1], -ahead[0]]]):
        edge = centre + size / 2 * outwards
        ways = np.linalg.norm([edge - start, end - edge, end - start], axis=1)
        root = np.sqrt(np.pi / wavelength * max(ways[0] + ways[1] - ways[2], 0))
        total += np.arctan(np.sign((edge - start) @ outwards) * np.pi / 2 * root) / np.pi
    return total


def screen_db(start, end, centre, width, height, wavelength):
    """The loss of a straight path behind one screen."""
    ground = (end - start)[:2] / np.linalg.norm((end - start)[:2])
    from_the_side = [np.array([point[:2] @ ground, point[2]]) for point in (start, end, centre)]
    hidden = view(start[:2], end[:2], centre[:2], width, wavelength)
    return -20 * np.log10(1 - hidden * view(*from_the_side, height, wavelength))


def knife_edge_db(points, centres, radius, bottom, top, wavelength):
    """The loss at each cylinder on each leg, with all mirrored onto the line to the image."""

    def unfolded(point, leg):
        point = np.array(point)
        for k in range(leg, 0, -1):
            turns = (points[k] - points[k - 1]) * (points[k + 1] - points[k]) < 0
            point[turns] = 2 * points[k][turns] - point[turns]
        return point

    image, losses = unfolded(points[-1], len(points) - 2), []
    for leg, (a, b) in enumerate(itertools.pairwise(points)):
        for x, y in centres[inside(a, b, centres, radius, top)]:
            centre = unfolded([x, y, (bottom + top) / 2], leg)
            losses.append(screen_db(points[0], image, centre, 2 * radius, top - bottom, wavelength))
    return losses
