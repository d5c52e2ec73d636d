"""What a user said of a network, kept with its plan so that any one setting can be changed."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Scenario(NamedTuple):
    """Nothing in it is derived. The settings are read, and give a problem, in `_app`."""

    settings: Mapping[str, Any] = {}  # by the flag's name and as typed, with a file's name alone
    inputs: Mapping[str, Any] = {}  # what the files held, where the problem cannot give it back
    keeps_radio: bool = False  # whether settings change the problem's radio, which none could make
