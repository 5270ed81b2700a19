"""The checks. Every module here is imported by the catalogue, and each `@check` in it is found."""
