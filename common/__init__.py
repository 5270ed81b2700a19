"""What engines, problems and the harness all need to read a user's input. Nothing here is public."""
