"""The words of headers, as `words` spells them."""

from ...layer import words

DEGREES, GRID, PLAIN, LETTERS = range(4)

# For each way to give a position, the names of x and of y, best first.
AXES = tuple(
    (words(x).split(), words(y).split())
    for x, y in (
        (
            "longitude lon lng long longitud longitudine longitudinea langengrad laengengrad "
            "lengtegraad lengdegrad længdegrad pituusaste boylam hosszúság bujur долгота довгота "
            "经度 経度 經度 경도 lange laenge długość dlugosc délka μήκος",
            "latitude lat latitud latitudine latitudinea breitengrad breedtegraad breddegrad "
            "leveysaste enlem szélesség lintang широта 纬度 緯度 위도 "
            "breite szerokość šířka πλάτος",
        ),
        (
            "easting eastings east rechtswert ostwert este",
            "northing northings north hochwert nordwert norte",
        ),
        ("x xcoord xpos posx", "y ycoord ypos posy"),
        ("e", "n"),
    )
)
# For each axis, the words for its positive side and for its negative one.
SIDES = (
    ({"e", "east", "ost", "est", "este", "leste"}, {"w", "west", "ouest", "oeste", "ovest"}),
    ({"n", "north", "nord", "norte"}, {"s", "south", "sud", "sur", "sul"}),
)
DEGREE_WORDS = {"deg", "degs", "degree", "degrees", "d", "grad", "grados", "graus", "degres"}
MINUTE_WORDS = {"min", "mins", "minute", "minutes", "minuten", "minutos", "m", "mm"}
SECOND_WORDS = {"sec", "secs", "second", "seconds", "sek", "sekunden", "segundos", "ss"}
SIDE_WORDS = {"dir", "direction", "hem", "hemi", "hemis", "hemisphere", "ref", "sign", "ns", "ew"}
SIGN_WORDS = {"positive", "negative", "is", "for"}

FOOT, SURVEY_FOOT = 0.3048, 1200 / 3937
METRES = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres", "metros"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot", "ift"), FOOT),
    **dict.fromkeys(("usft", "ftus", "sft"), SURVEY_FOOT),
    **dict.fromkeys(("yd", "yard", "yards"), 3 * FOOT),
    **dict.fromkeys(("inch", "inches"), FOOT / 12),
    "cm": 0.01,
    "mm": 0.001,
}
OTHER_LENGTHS = {"km", "kilometres", "kilometers", "mi", "mile", "miles", "px", "pixel", "pixels"}
# Degrees in one unit. Meshtastic's latitudeI is in units of 1e-7 degrees.
ANGLES = {
    **dict.fromkeys(("rad", "radian", "radians"), 57.29577951308232),
    **dict.fromkeys(("gon", "gons", "grads"), 0.9),
    **dict.fromkeys(("microdegrees", "microdeg", "udeg", "e6"), 1e-6),
    **dict.fromkeys(("semicircles", "semicircle"), 180 / 2**31),
    "i": 1e-7,
    "e7": 1e-7,
    "e5": 1e-5,
}
# How many pairs of digits follow the degrees, in a number such as 5236.06.
PACKED = {"nmea": 1, "ddmm": 1, "dddmm": 1, "ddmmss": 2, "dddmmss": 2}
SEXAGESIMAL = {"dms", "dm", "ddm", "dmm"}

DATUMS = {
    "wgs84": 4326,
    "etrs89": 4258,
    "nad83": 4269,
    "nad27": 4267,
    "ed50": 4230,
    "osgb36": 4277,
    "gda94": 4283,
    "gda2020": 7844,
    "agd66": 4202,
    "nzgd2000": 4167,
    "sirgas2000": 4674,
}
GRIDS = {
    "osgb36": 27700,
    "osgb": 27700,
    "bng": 27700,
    "rd": 28992,
    "lv95": 2056,
    "lv03": 21781,
    "l93": 2154,
    "lambert93": 2154,
    "nztm": 2193,
}

# A column with one of these names, and no axis, may hold both coordinates.
POSITION_WORDS = {
    *("coord", "coords", "coordinate", "coordinates", "koordinate", "koordinaten", "coordonnees"),
    *("coordenadas", "pos", "position", "point", "location", "locations", "loc", "geolocation"),
    *("gps", "gnss", "geo", "geopoint", "standort"),
}
GEOMETRY_NAMES = ("wkt", "geometry", "geom", "the geom", "wkt geom", "wkt geometry")
FILLER = POSITION_WORDS | {
    *("decimal", "dec", "dd", "in", "of", "the", "st", "wgs", "utm", "local", "grid", "map", "val"),
    *("value", "geographic", "geografica", "geographische", "geograficzna", "zemepisna", "dezimal"),
    *("γεωγραφικο", "required", "optional", "approx", "signed", "geometry", "geom", "float", "num"),
    *("mmm", "mmmm"),
}
# What a position may be of. Other words that follow the axis could change its meaning.
OWNERS = {
    *("gateway", "gw", "sensor", "node", "device", "site", "station", "mast", "tower", "antenna"),
    *("centre", "center", "centroid", "start", "end", "from", "to", "tx", "rx", "a", "b", "1", "2"),
    *("current", "last", "fix", "reported", "estimated", "manual", "actual", "installed", "home"),
}
# With one of these, a column is about a coordinate, or only shares a word with one.
NOT_A_POSITION = {
    *("name", "id", "err", "error", "acc", "accuracy", "precision", "sd", "std", "sigma", "max"),
    *("offset", "delta", "speed", "velocity", "vel", "accel", "uncertainty", "source", "time"),
}
