# SPICE with the paper's values, which are the config's defaults. `run --dry-run` prints them.
method: spice
