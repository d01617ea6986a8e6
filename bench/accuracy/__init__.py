"""Whether routes are legal, and how they differ from OSRM's. See docs/performance.md."""
