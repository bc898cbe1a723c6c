"""Natural gas, by EKO-SZ-221-v02, annex 3."""
