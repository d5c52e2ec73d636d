"""Colours that stay apart for colour-blind readers. Most are Okabe and Ito's.

No meaning rests on hue alone: kinds of node differ in shape, and scales run from light to dark.
"""

INK = "#1c2733"
MUTED = "#46515e"
GROUND = "#f7f6f1"
BORDER = "#a3a7aa"
EXCLUDED = "#7d848c"
DENSE = "#edbd5a"
LINK = "#3d8fc4"
SENSOR = "#123f63"
SINK = "#d55e00"
RELAY = "#009e73"
GAP = "#cc79a7"
CUT_OFF = "#a3236f"
TREES = "#8fb58a"
EARTH = "#d9d2bf"

# Scales, from the least to the most.
DELIVERIES = ("#b2182b", "#ef8a62", "#92c5de", "#2166ac")
LIVES = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")  # five steps of "viridis"
HEIGHTS = ("#d5e0cb", "#efe9d6", "#fdfbf7")  # pale, so that nodes and links stay the darkest
MARGINS = ("#6b1546", "#d1703c", "#5b9ec9", "#9ccbe0", "#d9eef2")  # warm where it falls short
LINK_MARGINS = ("#1b9ad1", "#7b4fa3", "#0d3566")  # none is warm, as every link keeps its margin

# A colour and a marker for each series of a chart.
SERIES = (
    ("#0072b2", "o"),
    ("#e69f00", "s"),
    ("#009e73", "^"),
    ("#cc79a7", "D"),
    ("#56b4e9", "v"),
)
