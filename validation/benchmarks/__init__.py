"""Timings, warm and through the public interface. `python -m validation.benchmarks [NAME ...]` runs them."""
