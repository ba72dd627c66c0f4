"""The `lmb-tracker` command. Each subcommand has a file."""
