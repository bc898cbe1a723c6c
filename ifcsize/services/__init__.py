"""Each service, from its sources to its rows and remarks: water, circulation, heating and gas."""
