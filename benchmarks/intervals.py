"""Times runs with intervals against plain baselines, side by side: python benchmarks/intervals.py

Needs a POSIX system. docs/performance.md explains each figure.
"""

import json
import logging
import math
import os
import tempfile
import time
import timeit
from pathlib import Path
from statistics import median

import numpy as np
from invented_world import SPEC, build
from scipy import integrate, special
from timing import process, python, timed_run

from aafdb.runs.kernel_inputs import kernel_of
from aafdb.store.runs import find_run
from aafdb.store.session import reading
from aafdb.support.parallel import in_parallel

COUNTRIES, DRAWS, REPEATS = 185, 1_000, 5

# The least that a run must do beside its arithmetic: three imports, and storing the draws.
BARE_WRITE = """
import sys, duckdb, numpy as np, pyarrow as pa
sys.modules["pandas"] = None
con = duckdb.connect(sys.argv[1], config={"write_buffer_row_group_count": 1})
con.execute("CREATE OR REPLACE TABLE draws (draws FLOAT[] USING COMPRESSION uncompressed); BEGIN")
def arrow(values):
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])
values = np.linspace(-1, 1, int(sys.argv[2]) // 8, dtype=np.float32)
lists = pa.LargeListArray.from_arrays(arrow(np.arange(0, len(values), 100)), arrow(values))
block = pa.Table.from_arrays([lists], ["draws"])
for _ in range(8):
    con.execute("INSERT INTO draws FROM block")
con.execute("COMMIT").close()
"""


def seconds_a_quad_call(calls=2_000):
    """One adaptive integral a cell, with a lean integrand and scipy's default tolerance."""
    random = np.random.default_rng(1)
    curves = [
        *[lambda x, b: b * x] * 4,
        *[lambda x, b: b * x if x >= 20 else 0.0] * 2,
        lambda x, b: 0.05593 * x - 0.00789 * x * math.log(x),
    ]

    def integrand(x, shape, scale, constant, ln_rr, slope):
        density = math.exp((shape - 1) * math.log(x) - x / scale - constant)
        return density * math.expm1(ln_rr(x, slope))

    start = time.perf_counter()
    for call in range(calls):
        shape, mean = random.normal(1.2, 0.015) ** -2, random.uniform(5, 45)
        scale = mean / shape
        constant = math.lgamma(shape) + shape * math.log(scale)
        mass = special.gammainc(shape, 150 / scale) - special.gammainc(shape, 0.1 / scale)
        arguments = shape, scale, constant, curves[call % len(curves)], random.normal(0.01, 0.002)
        _ = integrate.quad(integrand, 0.1, 150, arguments)[0] / mass
    return (time.perf_counter() - start) / calls


def kernel_against_exp(path):
    """Cells, node values, and the seconds of the kernel and of two ways to exp those values."""
    with reading(path) as con:
        run = find_run(con, "invented")
        kernels = [kernel_of(con, run.spec, run.run_id) for _ in range(REPEATS)]
    kernel_seconds = []
    for kernel in kernels:
        blocks = kernel.blocks(DRAWS)
        estimates = {block.start: kernel.estimates(block, by_band=False) for block in blocks}
        start = time.perf_counter()
        for _ in in_parallel(lambda b, k=kernel, e=estimates: k.deviations(b, e[b.start]), blocks):
            pass
        kernel_seconds.append(time.perf_counter() - start)

    node_values = DRAWS * kernel.density_nodes()
    values = np.random.default_rng(1).uniform(-20, 0, node_values)
    piece, out = values[:1_000_000], np.empty(1_000_000)
    bare, in_cache = (
        median(timeit.repeat(lambda: np.exp(values), number=1, repeat=REPEATS)),
        median(timeit.repeat(lambda: np.exp(piece, out=out), number=50, repeat=REPEATS)),
    )
    cells = DRAWS * len(kernel.fractions["curve_id"])
    return cells, node_values, median(kernel_seconds), bare, in_cache * node_values / 50e6


def main(folder):
    logging.getLogger("aafdb").disabled = True
    small, large, done = (folder / f"{name}.duckdb" for name in ("small", "large", "done"))
    spec = folder / "spec.json"
    spec.write_text(json.dumps(SPEC))
    build(small, COUNTRIES)
    build(large, 10 * COUNTRIES)

    seconds, peak = timed_run(small, done, spec, "--draws", DRAWS, repeats=REPEATS)
    cells, node_values, kernel_seconds, exp_seconds, cached_seconds = kernel_against_exp(done)
    quad_seconds = cells * seconds_a_quad_call()
    print(f"{os.cpu_count()} cores; {cells:,} integrals; {node_values:,} node values")
    print(f"run: {seconds:.2f} s, {peak:.2f} GB; quad: {quad_seconds:,.0f} s")
    print(f"  quad / run = {quad_seconds / seconds:,.0f} (at least 400)")
    print(f"kernel: {kernel_seconds:.3f} s; numpy.exp: {exp_seconds:.3f} s")
    print(f"  run / kernel = {seconds / kernel_seconds:.2f} (at most 2.5, under 0.5 GB)")
    bare = median(
        python("-c", BARE_WRITE, folder / f"{n}.duckdb", cells)[0] for n in range(REPEATS)
    )
    print(f"  only imports and writing: {bare:.2f} s; over the kernel {bare / kernel_seconds:.2f}")
    print(f"  kernel / exp = {kernel_seconds / exp_seconds:.2f} (at most 3)")
    print(f"  kernel / exp on a reused buffer = {kernel_seconds / cached_seconds:.2f}")

    commands = [("summary", done, "invented", "--by", "region,sex"), ("sql", done, "select 1")]
    timings = [[process(*command)[0] for command in commands] for _ in range(2 * REPEATS)]
    summary_seconds, sql_seconds = np.median(timings, axis=0)
    print(f"summary: {summary_seconds:.2f} s; select 1: {sql_seconds:.2f} s")
    print(f"  summary / select 1 = {summary_seconds / sql_seconds:.2f} (at most 2)")

    for label, loaded, draws in (("places", large, DRAWS), ("draws", small, 10 * DRAWS)):
        tenfold_seconds, peak = timed_run(loaded, done, spec, "--draws", draws)
        print(f"ten times the {label}: {tenfold_seconds:.1f} s, {peak:.2f} GB (under 2)")
        print(f"  tenfold / run = {tenfold_seconds / seconds:.1f} (at most 12 for places)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
