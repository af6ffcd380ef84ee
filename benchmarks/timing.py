import statistics
import time


def seconds(work, repeats=9):
    """The median, after one run to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def verdict(met, target):
    return f"target {target}: {'met' if met else 'MISSED'}"


def compare(what, ours, peer, theirs, at_least):
    ratio = theirs / ours
    print(
        f"{what}: {ours * 1e3:.2f} ms; {peer} {theirs * 1e3:.1f} ms; {ratio:.1f}× as fast "
        f"({verdict(ratio >= at_least, f'{at_least}×')})"
    )
