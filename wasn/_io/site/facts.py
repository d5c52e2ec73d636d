"""The columns of a list of nodes that change a plan, besides places and names."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._base.messages import Message, warn
from ..._core.support.types import Floats
from ..._model.nodes import MAX_FLOOR, MAX_LOCAL_LOSS
from ..columns import NO_COLUMN, example
from ..layer import Layer, words
from ..roles import Roles, matching

MAX_HEIGHT = 1000  # metres: the tallest structure is 828

_HEIGHT = r"(height|hgt|ht|hohe|hoehe|hauteur|hoogte|altura|altezza)"
_SUPPORT = r"(mast|antenn[ae]n?|antena|ant|tower|pole|mount(ing)?|install(ation)?|structure)"
_ABOVE_GROUND = (
    r"(?!.*\b(a?m?sl|sea|aod|nn|alt|altitude|elev|elevation|ellipsoid\w*|haat|units?)\b)"
    rf"(.*\b({_SUPPORT} ?{_HEIGHT}\b|{_HEIGHT} (of |de )?{_SUPPORT}\b"
    rf"|{_HEIGHT} (\w+ )?(agl|above ground))|agl\b).*"
)
HEADINGS = {
    "height": (rf"(?=.*\bant){_ABOVE_GROUND}", _ABOVE_GROUND),  # an antenna may be below the top
    "local_loss_db": r"(local|indoor|penetration|building|extra) loss",
    "price": r"(site )?(price|cost)( (eur|usd|gbp|chf|aud|cad))?",
    "forwards": r"forwards?|forwarding",
    "floor": r"floor( (no|number))?|storey|story",
    "eui": r"(dev|device|gateway)? ?eui",
}


class DoubtfulHeights(UserWarning):
    """A file has heights that may be above the ground, or above the sea."""


def is_exported(layer: Layer) -> bool:
    return layer.columns.keys() >= {"kind", "installed", "next_hop", "hops"}


def facts_in(name: str, roles: Roles, loss_words: Mapping[str, float] | None) -> dict[str, Any]:
    """Return keywords for `Nodes`. A column that is all blank gives none."""
    facts: dict[str, Any] = {
        "heights": _heights(name, roles),
        "local_loss_db": _local_losses(roles, {words(k): v for k, v in (loss_words or {}).items()}),
        "prices": roles.numbers(key, 0, meanings={}) if (key := roles.key("price")) else None,
        "floors": floors_in(roles, key) if (key := roles.key("floor")) else None,
        "forwards": roles.answers(key) if (key := roles.key("forwards")) else None,
    }
    facts = {fact: x for fact, x in facts.items() if x is not None and not np.isnan(x).all()}
    if "forwards" in facts:
        facts["forwards"] = facts["forwards"] != 0
    euis = roles.texts(key) if (key := roles.key("eui")) else []
    return facts | {"euis": euis} if any(euis) else facts


def floors_in(roles: Roles, key: str) -> Floats:
    floors = roles.numbers(key, -MAX_FLOOR, MAX_FLOOR, meanings={})
    roles.refuse(key, np.floor(floors) < floors, "a whole number")
    return floors


def _local_losses(roles: Roles, meanings: dict[str, float]) -> Floats | None:
    key = roles.key(role := "local_loss_db")
    if meanings and not key and role not in roles.declined:
        said = {key: {*map(words, set(roles.texts(key)))} for key in roles.layer.columns}
        key = roles.take(role, [key for key in said if said[key] & meanings.keys()])
    wanted = Message("a number, or a word that {local_loss} gives")
    return roles.numbers(key, 0, MAX_LOCAL_LOSS, meanings=meanings, wanted=wanted) if key else None


def _heights(name: str, roles: Roles) -> Floats | None:
    """A bare "height" is often a receiver's, above the sea, and so is not taken unless named."""
    if is_exported(roles.layer) and "height" in roles.layer.columns:
        roles.named |= {} if "height" in {*roles.named, *roles.declined} else {"height": "height"}
    if key := roles.key("height"):
        return roles.metres(key, MAX_HEIGHT)
    bare = matching([*roles.layer.columns], rf"{_HEIGHT}( met(er|re)s?)?")
    if bare and "height" not in roles.declined and any(roles.texts(bare[0])):
        template = (
            "{file} has a column {key!r:.60}, which may be an altitude: give {use} if it is the "
            "antennas' height above the ground, or else {leave}"
        )
        ways = {"use": example(height=bare[0]), "leave": example(height=NO_COLUMN)}
        warn(Message(template, file=name, key=bare[0], **ways), DoubtfulHeights)
    return None
