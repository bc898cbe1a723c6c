"""The hot-water return, after DVGW W 553: sized from the heat that the supply pipes lose."""
