"""Ten times the receipts, orders and accounts: the time, and the memory."""

from tests.benchmarks.bench import line
from tests.benchmarks.runs import FEWEST_RECEIPTS, best_run


def measure(bench):
    receipts = bench.sized(20_000, FEWEST_RECEIPTS)
    small, large = best_run(bench, receipts, 1), best_run(bench, 10 * receipts, 1)
    yield line(f"Ten times the day: {10 * receipts:,} receipts", large.seconds, f"{receipts:,}", small.seconds, 11)
    yield line("Peak memory of all its processes", large.peak_bytes, "the limit", 2 * 2**30, 1, _in_mebibytes)
    yield large.cpu_line()


def _in_mebibytes(size):
    return f"{size / 2**20:,.0f} MiB"
