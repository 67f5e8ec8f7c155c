"""The search for `policy = flexible`: runs of any size, in any order."""
