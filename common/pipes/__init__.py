"""Running a solver or an objective in a child process. docs/pipe-protocol.md says what the two sides say."""
