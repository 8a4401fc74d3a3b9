"""Geometrically and materially nonlinear analysis of prismatic members, with eight-node shell elements."""
