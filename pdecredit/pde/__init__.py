"""Linear parabolic problems in one and two space dimensions."""
