"""How much each point of the region matters: the paper's f."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.value import Value, assign, cached, read_only
from ..region import Region
from .mixture import Mixture, checked_mixture
from .raster import Raster, checked_raster, cropped
from .sampling import Formula, sampled
from .smoothing import Events, smoothed

Source = Raster | Formula | Events


class Density(Value):
    """How much each point matters. Sensors gather where it is high.

    Make one with `raster`, `function`, `mixture` or `points`, or with `wasn.read_density`.
    Coordinates are those of the region's geometry. The scale is free: wasn divides by the total
    over the region.
    """

    source: Source

    def __init__(self) -> None:
        raise TypeError("make a Density with Density.raster, Density.function or Density.points")

    @classmethod
    def raster(cls, values: ArrayLike, *, bounds: ArrayLike) -> Density:
        """Return a density that is constant on each pixel. It is integrated exactly.

        Parameters
        ----------
        values : array_like, shape (rows, columns)
            Finite and not negative. Row 0 is the top. The masked pixels of a masked array count
            as 0, so ``numpy.ma.masked_invalid`` admits an array that marks no data with NaN.
        bounds : (x0, y0, x1, y1)
            The outer edges of the pixels. The density is 0 beyond them.

        Returns
        -------
        Density

        Examples
        --------
        >>> import wasn
        >>> wasn.Density.raster([[1, 1, 4], [0, 1, 2]], bounds=(0, 0, 30, 20))
        Density.raster(2 rows, 3 columns)
        """
        return cls.of(checked_raster(values, bounds))

    @classmethod
    def function(cls, f: Callable[..., Any], *, tol: float = 1e-4) -> Density:
        """Return a density given by a formula.

        `f` is averaged over pixels, which are halved until the tolerance is met. If it changes too
        sharply for that, a warning gives the figure reached. A peak narrower than about 1/500 of
        the region can fall between the first samples: give such a density as a raster.

        Parameters
        ----------
        f : callable
            ``f(x, y)`` gives the density, and is only called inside the region. It gets two
            arrays, or, far more slowly, two floats at a time if it cannot take arrays.
        tol : float, optional
            The largest error in any cell's mass, where all masses sum to 1. The error is
            estimated for the worst cell there could be, so real cells are much closer.

        Returns
        -------
        Density

        Examples
        --------
        >>> import numpy as np, wasn
        >>> wasn.Density.function(lambda x, y: np.exp(-(x**2 + y**2) / 50))
        Density.function(<lambda>, tol=0.0001)
        """
        if not callable(f):
            raise TypeError(f"f must be a function f(x, y), not {f!r:.60}")
        return cls.of(Formula(f, checks.number("tol", tol, positive=True)))

    @classmethod
    def mixture(
        cls,
        means: ArrayLike,
        covariances: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        tol: float = 1e-4,
    ) -> Density:
        """Return a Gaussian mixture, which is integrated and saved as a `function` is.

        Parameters
        ----------
        means : array_like, shape (k, 2)
            At most 1,000. They may be outside the region.
        covariances : float, or array_like of shape (k,) or (k, 2, 2)
            One variance for all, one for each, or a matrix for each. No standard deviation may be
            under 1/1000 of the region's longer side.
        weights : array_like, shape (k,), optional
            Each Gaussian's integral over the whole plane. They are equal by default.
        tol : float, optional
            The largest error in any cell's mass.

        Returns
        -------
        Density

        Examples
        --------
        >>> import wasn
        >>> wasn.Density.mixture([(3, 3), (7, 6)], [1.5, 4], weights=[1, 2])
        Density.mixture(2 Gaussians, tol=0.0001)
        """
        return cls.function(checked_mixture(means, covariances, weights), tol=tol)

    @classmethod
    def points(
        cls, xy: ArrayLike, *, weights: ArrayLike | None = None, bandwidth: float | None = None
    ) -> Density:
        """Return a density that is high near past events, such as fires or sightings.

        Parameters
        ----------
        xy : array_like, shape (n, 2)
            Where the events were. Those just outside the region count too.
        weights : array_like, shape (n,), optional
            How much each one matters. They are equal by default.
        bandwidth : float, optional
            The standard deviation of the Gaussian spread around each event. By default, Scott's
            rule for the events in the region's bounding box, or a tenth of that box's longer side
            if they are all at one place.

        Returns
        -------
        Density

        Examples
        --------
        >>> import wasn
        >>> wasn.Density.points([(2, 3), (7, 8)], weights=[1, 5], bandwidth=1.5)
        Density.points(2 points, bandwidth=1.5)
        """
        events = checks.points("xy", xy)
        shares = checks.one_each("weights", 1.0 if weights is None else weights, len(events))
        if not shares.any():
            raise ValueError("the density's total is zero: all weights are 0")
        if bandwidth is not None:
            bandwidth = checks.number("bandwidth", bandwidth, positive=True)
            checks.points("bandwidth", [(bandwidth, bandwidth)])
        return cls.of(Events(events, shares, bandwidth))

    @classmethod
    def of(cls, source: Source) -> Density:
        density = object.__new__(cls)
        assign(density, source=source)
        return density

    def raster_over(self, region: Region) -> Raster:
        """Return the raster that stands for this density in ``region``."""
        return cached(self, "raster", lambda: _rasterised(self.source, region), region)

    def __getstate__(self) -> dict[str, Any]:
        source = self.source
        if isinstance(source, Formula):
            from joblib import wrap_non_picklable_objects

            # So that a lambda can travel to worker processes.
            source = source._replace(f=wrap_non_picklable_objects(source.f, keep_wrapper=False))
        return {"source": source}

    def __setstate__(self, state: dict[str, Any]) -> None:
        source = state["source"]
        assign(self, source=source._make(map(read_only, source)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Density):
            return NotImplemented
        mine, theirs = self.source, other.source
        return type(mine) is type(theirs) and all(map(np.array_equal, mine, theirs))  # type: ignore[arg-type]

    def __hash__(self) -> int:
        return hash((type(self.source), self.source[-1]))

    def __repr__(self) -> str:
        match self.source:
            case Raster(values, _):
                return "Density.raster({} rows, {} columns)".format(*values.shape)
            case Formula(Mixture(rows), tol):
                return f"Density.mixture({len(rows)} Gaussians, tol={tol:g})"
            case Formula(f, tol):
                return f"Density.function({getattr(f, '__name__', type(f).__name__)}, tol={tol:g})"
            case Events(xy, _, bandwidth):
                return f"Density.points({len(xy)} points, bandwidth={bandwidth})"


def _rasterised(source: Source, region: Region) -> Raster:
    window = region.geometry.bounds
    if isinstance(source, Formula):
        if isinstance(source.f, Mixture):
            source.f.check_width(window)
        return sampled(source, region.geometry)
    raster = cropped(smoothed(source, window) if isinstance(source, Events) else source, window)
    if not raster.values.any():
        raise ValueError("the density's total is zero: it is 0 or has no data all over the region")
    return raster
