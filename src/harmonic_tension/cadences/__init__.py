"""Where cadences arrive, by people's labels or by rule."""
