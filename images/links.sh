# A small tree with hard and symbolic links. See links.md.
mkdir course course/week1 course/week2
echo inodes have no names > course/week1/notes
ln course/week1/notes course/week2/review
ln -s week2 course/current
ln -s ../week1/notes course/week2/previous
ln -s week3 course/next
