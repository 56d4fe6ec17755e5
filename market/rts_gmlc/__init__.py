"""The RTS-GMLC test system, with its hourly data for 2020, as a scenario."""
