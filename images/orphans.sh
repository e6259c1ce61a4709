# The power fails while an unlinked file and a removed directory are in use. See orphans.md.
forphan &
sleep 1
dorphan &
sleep 1
crash
