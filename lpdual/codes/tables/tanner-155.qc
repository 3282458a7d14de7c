# Tanner's (155,64) code: block columns, block rows and Z, then the shifts
5 3 31
 1  2  4  8 16
 5 10 20  9 18
25 19  7 14 28
