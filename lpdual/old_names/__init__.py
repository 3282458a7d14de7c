"""What programs written against an earlier release import. Nothing else in lpdual uses it."""
