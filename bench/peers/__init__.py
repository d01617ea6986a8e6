"""Tideway beside OSRM, Valhalla and RoutingKit, on the same trips and traffic."""
