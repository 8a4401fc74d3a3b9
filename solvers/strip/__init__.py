"""Elastic buckling of prismatic thin-walled members by the finite strip method."""
