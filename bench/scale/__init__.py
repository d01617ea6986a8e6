"""The benchmark of growth. See docs/scale.md."""
