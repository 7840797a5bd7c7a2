"""Where one command's time goes: python benchmarks/phases.py run DATABASE SPEC [FLAG]...

Prints the seconds that the main thread spends in each phase. An import counts as an import,
whichever phase makes it.
"""

import builtins
import sys
import threading
import time
from collections import Counter
from importlib import import_module

START = time.perf_counter()
PHASES = {
    "SQL steps and audits": ("aafdb.runs.steps", "execute_fixed"),
    "staging, notes and the rest of the run": ("aafdb.store.session", "_uncommitted"),
    "waiting for draws": ("aafdb.runs.execute", "store_draws"),
    "writing draws": ("aafdb.runs.draws", "insert_rows"),
    "opening, committing and closing": ("aafdb.runs.execute", "write"),
    "summing the printed answer": ("aafdb.cli.running", "print_answer"),
}
seconds, open_phases = Counter(), []


def timed(phase, function):
    def wrapper(*arguments, **options):
        if threading.current_thread() is not threading.main_thread():
            return function(*arguments, **options)
        open_phases.append(phase)
        start = time.perf_counter()
        try:
            return function(*arguments, **options)
        finally:
            spent = time.perf_counter() - start
            seconds[open_phases.pop()] += spent
            if open_phases:
                seconds[open_phases[-1]] -= spent

    return wrapper


if __name__ == "__main__":
    builtins.__import__ = timed("imports", builtins.__import__)
    for phase, (name, function) in PHASES.items():
        module = timed("imports", import_module)(name)
        setattr(module, function, timed(phase, getattr(module, function)))
    try:
        import_module("aafdb.__main__").start()
    finally:
        whole = time.perf_counter() - START
        seconds["the rest"] = whole - seconds.total()
        for phase, spent in seconds.most_common():
            print(f"{spent:6.2f} s {spent / whole:4.0%}  {phase}", file=sys.stderr)
