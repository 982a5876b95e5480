"""Files to models: TOML, overrides, CSV and Excel, and whether their values are plausible."""
