# The power fails right after the commit point of a mkdir. See commit-point.md.
crash 6; mkdir d
