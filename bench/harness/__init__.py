"""What every comparison needs: a raw OSM map, trips on it, and routers to ask."""
