"""What the command line and the Python interface share, with nothing heavy to import."""

FORMATS = "ifc,pdf,json"
EXIT_CODES = {"pass": 0, "fail": 1, "error": 2, "incomplete": 3}
ANNOTATED_ENDINGS = {"size": ".sized.ifc", "check": ".checked.ifc", "route": ".routed.ifc"}
