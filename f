hellocat fgrind
