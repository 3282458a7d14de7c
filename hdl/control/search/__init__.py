"""The control of the branch and bound: whose turn it is, its workers, and the walk of the tree."""
