"""Where cadences arrive, by people's labels, by rule or by the analysis."""
