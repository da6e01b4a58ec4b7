"""The command `cf-mpc`: one file for each subcommand, and the plots."""
