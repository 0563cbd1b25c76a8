"""Measurements of quality, speed and memory. All use simulated scans; docs/benchmarks.md has the results."""
