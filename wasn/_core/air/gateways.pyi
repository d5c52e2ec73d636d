from ..support.types import Floats, Ints

N_LEVELS: int
STEPS_A_DB: int
N_OVERLAPS: int

def take_census(
    levels: Floats, modes: Ints, rates: Floats, floors: Floats, airtimes: Floats, chances: Floats
) -> tuple[Floats, Floats, Floats]: ...
def killers_of(
    levels: Floats, modes: Ints, rates: Floats, exposures: Floats, by_itself: Floats
) -> Floats: ...
def pooled_misses(heard: Floats, killers: Floats, frees: Floats) -> Floats: ...
def joint_misses(
    levels: Floats,
    heard: Floats,
    killers: Floats,
    devices: Ints,
    overlaps: Floats,
    kills: Floats,
    frees: Floats,
    weights: Floats,
) -> Floats: ...
