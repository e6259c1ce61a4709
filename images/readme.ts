/** The file `/README` of a new disk. Its lines are short enough for the console panel at 80 columns. */
export const README = `Welcome to xv6. The kernel and the
disk are models, but each block is
written as on the real system.

Things to try:

ls
  name, type, inode and size
echo hi > x
  three transactions, 22 writes
ln -s README r; ls -l r
  a symbolic link
symlinktest
bigfile
  the two tests of the lab
bmap big.file
  the index blocks of a big file
crash 4; echo hi > y
  cut the power at a commit point
usertests -q
  test the whole kernel
help
  all the programs
`;
