"""Natural gas and propane, by EKO-SZ-221-v02, annex 3."""
