"""The figures of the research: the paper's plots, sweeps and the yardstick."""
