"""One module a command, each with `run(args)`. Only the chosen one is imported."""
