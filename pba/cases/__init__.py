"""Models: the paper's two case studies, two published ones to start from, and a made-up one.

Parameters default to their base values, and each may be a number or a 1-D array.
"""

from pba.cases import four_state, hip, knee, sick_sicker, survival

__all__ = ["four_state", "hip", "knee", "sick_sicker", "survival"]
