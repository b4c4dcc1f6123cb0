"""The subcommands' arguments and help, by subject."""
