# CCSDS telecommand: block columns, block rows and Z, then the shifts
8 4 16
 0+7    2   14    6   -1    0   13    0
   6 0+15    0    1    0   -1    0    7
   4    1 0+15   14   11    0   -1    3
   0    1    9 0+13   14    1    0   -1
