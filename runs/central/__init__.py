"""What is worked out centrally: calibration, feasibility, the reference and ranges."""
