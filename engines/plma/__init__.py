"""PLMA: Gill and Murray's preconditioned limited-memory method, under the rules of e04dgf and of e04dgc."""
