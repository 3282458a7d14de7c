"""The control of the branch and bound: whose turn it is, the walk of the tree, and its stack."""
