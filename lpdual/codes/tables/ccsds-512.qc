# CCSDS telecommand: block columns, block rows and Z, then the shifts
8 4 64
0+63   30   50   25   -1   43   62    0
  56 0+61   50   23    0   -1   37   26
  16    0 0+55   27   56    0   -1   43
  35   56   62 0+11   58    3    0   -1
