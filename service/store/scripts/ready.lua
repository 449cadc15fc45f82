#!lua
-- Redis refuses a script that may write when it is full, read-only or unable to reach its disk.
return 1
