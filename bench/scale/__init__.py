"""The benchmark of growth. See docs/performance.md."""
