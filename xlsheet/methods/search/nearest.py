"""The global search for design points, stage by stage.

1. `scan` g along rays, to choose starts.
2. `short_cut` from the best by `newton`, and `settling` from any others by `descent`. Each proves
   that g changes sign where it ends. `branching` takes the short cut on each operand of a MIN.
3. `tour` the places where the formula says that g is rough, by `sightings`, `itinerary`,
   `walk` and `keeping`.
4. `settling` again, by the sign of g alone, wherever slopes did not lead to a contact.
5. `challenge` the nearest contact with nearer points.
"""

import math
from itertools import compress

import numpy as np

from xlsheet.arrays import Array
from xlsheet.errors import AnalysisError
from xlsheet.methods.margin import Margin
from xlsheet.methods.search.branching import by_branches
from xlsheet.methods.search.challenge import challenge
from xlsheet.methods.search.contacts import RIVAL_REACH, Contact, Contacts, Shape, Survey
from xlsheet.methods.search.descent import HASTY, PATIENT, slope, together
from xlsheet.methods.search.newton import MOST_VARIABLES
from xlsheet.methods.search.rays import around, off_origin
from xlsheet.methods.search.scan import FAR, NEAR, Scan, first_points, scan_directions
from xlsheet.methods.search.settling import settle, settle_roughly
from xlsheet.methods.search.short_cut import short_cut
from xlsheet.methods.search.terrain import Terrain
from xlsheet.methods.search.tour import Tour, tour

__all__ = ["Contact", "Shape", "Survey", "search"]


def search(margin: Margin) -> Survey:
    with np.errstate(all="ignore"):
        terrain, points = Terrain(margin), first_points(margin.dimension)
        is_split = terrain.has_branches and margin.dimension <= MOST_VARIABLES
        rows = terrain.branches(points) if is_split else margin(points)[np.newaxis]
        at_origin = float(rows[-1, 0])
        branches = rows if is_split and at_origin > 0 else None
        if not at_origin or np.isnan(at_origin):
            close = margin(1e-6 * scan_directions(margin.dimension))
            if at_origin == 0 and (close > 0).any():
                return Survey(1.0, [Contact(_downhill(margin, close), 0.0)])
            at_origin = _value_from_around(margin, close)
        terrain.scale = 1 / at_origin
        return _survey(Scan.near(terrain, rows[-1] / at_origin), branches)


def _survey(scan: Scan, branches: Array | None) -> Survey:
    terrain, contacts = scan.terrain, Contacts()
    cut = None if branches is None else by_branches(terrain, contacts, branches)
    if not (cut and cut.is_whole):
        starts = np.concatenate([scan.starts(), off_origin(terrain.dimension)[:, np.newaxis]], 1)
        if cut:
            cut = cut._replace(starts=np.hstack([cut.starts, starts]))
        cut = cut or short_cut(terrain, contacts, starts)
    starts, unbeaten, scattered, is_whole = cut
    left = Tour([], []) if is_whole else _explore(terrain, contacts, starts, NEAR[-1])
    if contacts.radius > NEAR[-1]:
        scan, is_whole = scan.farther(), False
        left = _explore(terrain, contacts, scan.starts(), FAR[-1])
    if not (contacts and contacts[0] is unbeaten):
        challenge(terrain, contacts)
        scattered, is_whole = None, False
    reach = contacts.radius + RIVAL_REACH
    rivals = [c for c in contacts[1:] if c.radius < reach]
    rivals = rivals if is_whole else _nearest_locally(terrain, rivals)
    gaps = np.isnan(terrain(1.001 * np.array(left.safe).T)).tolist() if left.safe else []
    undefined = scan.undefined(reach, list(compress(left.safe, gaps)))
    side = math.copysign(1, terrain.scale)
    return Survey(side, contacts[:1] + rivals, undefined, left.unvisited, scattered)


def _explore(terrain: Terrain, contacts: Contacts, starts: Array, farthest: float) -> Tour:
    """Stages 2 to 4."""
    # A descent that meets a switch's corner would only swing about it, where a walk converges.
    is_hasty = terrain.keys.has_switches
    stuck, began = settle(terrain, contacts, starts, HASTY if is_hasty else PATIENT)
    toured = tour(terrain, contacts, stuck if is_hasty else stuck[:, :0], farthest)
    left, is_thorough = toured or Tour([], []), bool(toured and toured.unvisited > contacts.radius)
    if is_hasty and is_thorough:
        began = began[:, :0]  # The tour walked on from these, and left those that it could not use.
    if left.unsettled:
        began = np.column_stack([began, *left.unsettled])
    if is_hasty:
        stuck, began = settle(terrain, contacts, began)
    if began.size:
        settle_roughly(terrain, contacts, np.hstack([stuck, began]), rivals=not is_thorough)
    return left


def _nearest_locally(terrain: Terrain, found: list[Contact]) -> list[Contact]:
    """The iteration also stops on a saddle, and on the far side of a band."""
    rings = [around(each.direction, 0.1) * (each.radius * (1 - 1e-5)) for each in found]
    pairs = zip(found, together(terrain, *rings), strict=True)
    return [each for each, values in pairs if not np.count_nonzero(terrain.is_beyond(values))]


def _downhill(margin: Margin, close: Array) -> Array:
    gradient = slope(margin, np.zeros((margin.dimension, 1)))[1][:, 0]
    steepness = np.linalg.norm(gradient)
    if steepness > 0:
        return np.asarray(-gradient / steepness)
    return -scan_directions(margin.dimension)[:, np.nanargmax(close)]


def _value_from_around(margin: Margin, close: Array) -> float:
    """For an origin on a plateau of 0, or at a lone gap in g such as that of SIN(x)/x."""
    defined = close[~np.isnan(close)]
    if len(defined) < len(close) / 2 or 0 < (defined > 0).sum() < len(defined):
        raise AnalysisError(
            f"{margin.limit_state.label}: has no value with the variables at their "
            "medians; look for a division by 0, or the root or logarithm of a negative number"
        )
    return float(np.median(defined)) or -1.0
