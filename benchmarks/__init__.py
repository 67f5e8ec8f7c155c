"""Long comparisons and timings. Run them as `python -m benchmarks.NAME`."""
