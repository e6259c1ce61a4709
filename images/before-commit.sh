# The power fails one write before the commit point of a mkdir. See commit-point.md.
crash 5; mkdir d
