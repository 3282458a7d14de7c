# CCSDS telecommand: block columns, block rows and Z, then the shifts
8 4 32
0+31   15   25    0   -1   20   12    0
  28 0+30   29   24    0   -1    1   20
   8    0 0+28    1   29    0   -1   21
  18   30    0 0+30   25   26    0   -1
