"""Means of functions of dose over gamma distributions held to a range.

scipy is imported only where a tail needs it: the import costs as much as a whole run's integrals.
"""

from collections.abc import Callable, Iterator

import numpy as np

from aafdb.numerics.quadrature import SMALLEST_MEAN_GRAMS, Array, Grid

# Kehoe et al. 2012, Popul Health Metr 10:6.
PUBLISHED_SD_RATIO = {"male": 1.171, "female": 1.258}

# Densities are made and used a tile at a time, so that they never leave the processor's cache.
_TILE_VALUES = 100_000


def weighted_table(grid: Grid, tail: str, values: Array) -> Array:
    """Fold the weights into (..., nodes, columns) values, after a first column for the mass."""
    weights = grid.weights.copy()
    # A trace at the lower limit holds a draw whose mean is too small for the first node to see.
    weights[0] = 1 if tail == "cap" or grid.from_zero else 1e-100 * (tail == "rescale")
    weights[-1] = tail == "cap"
    table = np.empty((*values.shape[:-1], values.shape[-1] + 1))
    table[..., 0] = weights
    np.multiply(values, weights[:, None], out=table[..., 1:])
    return table


def gamma_means(
    grid: Grid,
    tail: str,
    mean_grams: Array,
    sd_ratio: Array,
    table: Array,
    *,
    prevalence: Array | float = 1.0,
    table_by_stratum: bool = False,
    in_band: Array | None = None,
) -> Array:
    """Prevalence times the mean of each column of a weighted table: (draws, strata, columns).

    Means and ratios are (draws, strata). The table's first axis is draws, or 1, or strata.
    A mean of 0 is no drinking and gives 0. With `in_band`, flags of (nodes, bands) that give each
    node one band, every column is split into its bands.
    """
    draws, strata = mean_grams.shape
    bands: list[slice | Array] = [slice(None)]
    if in_band is not None:
        bands = [np.flatnonzero(flags) for flags in in_band.T]
    # Each column is contiguous in memory, which gives NumPy long inner loops from here on.
    sums = np.empty((table.shape[-1], len(bands), draws, strata)).transpose(2, 0, 1, 3)
    multiply: Callable[..., Array] = np.matmul if draws > 1 else _ordered_matmul
    for rows, density in _densities(grid, tail, mean_grams, sd_ratio, multiply):
        own = table if table_by_stratum or len(table) == 1 else table[rows]
        for band, nodes in enumerate(bands):
            out = sums[rows, :, band]
            if table_by_stratum:
                np.einsum("dns,snc->dcs", density[:, nodes], own[:, nodes], out=out)
            else:
                multiply(own[:, nodes].transpose(0, 2, 1), density[:, nodes], out=out)
    factor = np.where(mean_grams > 0, prevalence, 0.0)
    if tail == "rescale":
        factor /= sum(sums[:, 0, band] for band in range(len(bands)))
    means = sums[:, 1:].reshape(draws, -1, strata)
    means *= factor[:, None]
    return means.transpose(0, 2, 1)


def _ordered_matmul(left: Array, right: Array, out: Array) -> Array:
    """BLAS rounds a value by its place in the matrix. Estimates must not depend on that."""
    # einsum adds the terms one by one, unless they lie side by side in both arrays.
    apart = np.ascontiguousarray(left.swapaxes(-1, -2))
    return np.asarray(np.einsum("...nc,...ns->...cs", apart, right, out=out))


def _densities(
    grid: Grid, tail: str, mean_grams: Array, sd_ratio: Array, multiply: Callable[..., Array]
) -> Iterator[tuple[slice, Array]]:
    """(draws, nodes, strata) tiles of x times the density: exp(shape ln x - rate x - shift)."""
    low, high = grid.grams[0], grid.grams[-1]
    draws, strata = mean_grams.shape
    parameters = np.empty((draws, 3, strata))
    shape, rate, shift = parameters.transpose(1, 0, 2)
    mean = np.maximum(mean_grams, SMALLEST_MEAN_GRAMS)
    np.divide(1, sd_ratio * sd_ratio, out=shape)
    np.divide(shape, mean, out=rate)
    if tail == "rescale":
        # Any constant will do, and this one keeps the largest value at 1.
        peak = np.minimum(np.maximum(mean, low), high)
        np.subtract(shape * np.log(peak), rate * peak, out=shift)
    else:
        from scipy import special

        np.subtract(special.gammaln(shape), shape * np.log(rate), out=shift)
    step = max(1, _TILE_VALUES // (strata * len(grid.grams)))
    buffer = np.empty((min(step, draws), len(grid.grams), strata))
    # exp is many times slower where it underflows, as it does for light drinkers.
    underflows = rate.max() * high > 600
    for start in range(0, draws, step):
        rows = slice(start, min(start + step, draws))
        density = buffer[: rows.stop - start]
        multiply(grid.basis, parameters[rows], out=density)
        if underflows:
            np.maximum(density, -650.0, out=density)
        np.exp(density, out=density)
        if tail == "cap":
            density[:, 0] = special.gammainc(shape[rows], rate[rows] * low)
            density[:, -1] = special.gammaincc(shape[rows], rate[rows] * high)
        elif grid.from_zero:
            density[:, 0] /= shape[rows]
        yield rows, density
