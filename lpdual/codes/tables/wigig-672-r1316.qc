# IEEE 802.11ad: block columns, block rows and Z, then the shifts
16 3 42
29 30  0  8 33 22 17  4 27 28 20 27 24 23 -1 -1
37 31 18 23 11 21  6 20 32  9 12 29 10  0 13 -1
25 22  4 34 31  3 14 15  4  2 14 18 13 13 22 24
