"""The largest H that lpdual takes."""

MAX_LENGTH = 1 << 20
MAX_EDGES = 1 << 23
MAX_LIFTING_SIZE = 1 << 12
MAX_DEGREE = 1 << 12
MAX_CODES = 256
