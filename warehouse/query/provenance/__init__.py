"""From a number in a view to the source cells and corrections behind it."""

Link = tuple[int, str]  # an observation's id, and its role

# From the closest to the number to the furthest.
GIVEN, PART, FIT_INPUT, CANDIDATE = ROLES = ("given", "part", "fit input", "candidate")
