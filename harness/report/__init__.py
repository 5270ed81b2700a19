"""From results to tables, profiles and pictures.

sources → study (one run in each cell) → measure (solved? at what cost?) → statistics and caveats →
sections → a module of formats/. What `overview` needs imports neither pandas nor a plotting library.
"""
