"""Run the studies, write the report, and fail if any check does."""

import sys
import time
from pathlib import Path

from .discovery import runnable
from .report import Report

report = Report(Path(__file__).with_name("report"))
for study in runnable("validation", sys.argv[1:]):
    started = time.perf_counter()
    study.run(report)
    print(f"{study.__name__:<36}{time.perf_counter() - started:7.1f} s", flush=True)
print(f"Report: {report.write()}")
for failure in report.failures:
    print(f"FAILED: {failure}")
sys.exit(1 if report.failures else 0)
