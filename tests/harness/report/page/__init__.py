"""The HTML page, in a real browser. Being a package lets its modules share one."""
