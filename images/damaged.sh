# Run with --no-log: the power fails in the middle of an rm. See damaged.md.
mkdir essays
echo the only copy of my thesis > essays/thesis
crash 1; rm essays/thesis
